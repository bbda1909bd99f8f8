"""`epitwin data`: the public data sets, and how a file is read."""

from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.reported.reading import Reading, reads_reported
from experiments.terminal.options import Json, Out, Overwrite
from experiments.wording.text_table import TextTable

if TYPE_CHECKING:
    import pandas as pd

    from aggregate import Reported
    from scenario.input_files.datasets import Dataset

app = typer.Typer(
    name="data",
    help="Public data sets, and how a file of reported data is read.",
    no_args_is_help=True,
)

_ROWS_AT_EACH_END = 5


@app.command("list")
def list_datasets(as_json: Json = False) -> None:
    """List the data sets, and say which are here."""
    from aggregate.facade.series import catalogue
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import note, say
    from scenario.input_files.datasets import data_folder

    datasets = catalogue().values()
    if as_json:
        print(summary_json({"datasets": [_dataset_summary(dataset) for dataset in datasets]}))
        return
    for dataset in datasets:
        status = "here" if dataset.path.is_file() else "not fetched"
        say(f"{dataset.name} ({status if dataset.url else 'built in'})\n  {dataset.about}")
    note(f"\n`epitwin data get NAME` fetches one into {data_folder()} (set by EPITWIN_DATA).")


@app.command()
def get(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="All of them if none is named.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Download data sets, check them, and print where they are and whom to credit."""
    from aggregate import fetch_dataset
    from aggregate.facade.series import catalogue, find_dataset
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import note, say
    from scenario import InputError

    datasets = [find_dataset(name) for name in names or catalogue()]
    failures = []
    for dataset in datasets:
        if not dataset.path.exists():
            note(f"Downloading {dataset.name} ...")
        try:
            path = fetch_dataset(dataset.name)
        except InputError as error:
            failures.append(str(error))
            continue
        if not as_json:
            say(str(path))
        note(f"Credit: {dataset.credit}.")
    if failures:
        raise InputError("\n".join(failures))
    if as_json:
        print(summary_json({"datasets": [_dataset_summary(dataset) for dataset in datasets]}))


def _dataset_summary(dataset: "Dataset") -> dict[str, object]:
    published = {key: getattr(dataset, key) for key in ("name", "about", "credit", "url", "sha256")}
    return published | {"path": str(dataset.path), "present": dataset.path.is_file()}


@app.command()
@reads_reported
def show(
    reading: Reading, out: Out = None, overwrite: Overwrite = False, as_json: Json = False
) -> None:
    """Show how a file is read: its values, their kind, and every repair that they need."""
    import pandas as pd

    from aggregate.facade.series import UnclearFileError, first_days, starts_of, values_by_period
    from experiments.figures.reported.series import plot_as_given, plot_reported
    from experiments.figures.style import save_figure
    from experiments.storage import kinds, output
    from experiments.storage.folder import choose_folder, writing
    from experiments.terminal.printing import exact, note, say

    try:
        reported = reading.load()
    except UnclearFileError as unclear:
        # Seeing the values is how a user settles their kind, so they are shown all the same.
        reported = unclear.as_given
        given = reported.series.loc[reported.start :]
        kind = None
        notes = (*reported.notes, str(unclear))
        by_day = by_period = given.to_frame("value")
        figure = plot_as_given(given, label=reported.label, period=reported.period)
    else:
        given = reported.series.loc[reported.start :]
        repaired = reported.repaired()
        kind = reported.kind
        notes = repaired.notes
        by_day = pd.DataFrame({"value": given, "repaired": repaired.series})
        by_period = pd.DataFrame({"value": given, "repaired": values_by_period(repaired)})
        figure = plot_reported(reported)

    entries = given.rename_axis("date").reset_index(name="value")
    entries["start"] = first_days(reported)[-len(given) :]
    entries["end"] = given.index
    summary = {
        "label": reported.label,
        "kind": kind,
        "period": reported.period,
        "notes": notes,
        "series": entries,
    }
    tables = {"series.csv": by_day.rename_axis(given.index.name).reset_index()}
    if reported.period != "day":
        periods = by_period.rename_axis("end").reset_index()
        periods.insert(0, "start", starts_of(by_period.index, reported.period))
        tables["periods.csv"] = periods
    folder = choose_folder(out, kinds.SERIES, name=f"data {reported.label}", overwrite=overwrite)
    with writing(folder, kinds.SERIES, overwrite=overwrite) as scratch:
        for name, table in tables.items():
            output.write_csv(table, scratch / name)
        save_figure(figure, scratch, "series")
        output.write_summary(summary, scratch)

    if as_json:
        print(output.summary_json(summary))
    else:
        say(_headline(reported, given.count(), kind))
        _show_ends(tables.get("periods.csv", tables["series.csv"]))
    written = f"Wrote the figure, {', '.join(tables)} and summary.json to {exact(folder)}"
    for text in (*notes, written):
        note(text)


def _headline(reported: "Reported", count: int, kind: str | None) -> str:
    period = reported.period
    if period == "day":
        return f"{reported.label}: {count:,} values, {kind or 'of unclear kind'}"
    meaning = f"new each {period}" if kind == "daily" else kind or "of unclear kind"
    return f"{reported.label}: {count:,} {period}ly values, {meaning}"


def _show_ends(table: "pd.DataFrame") -> None:
    import math

    from aggregate.facade.series import name_day
    from experiments.terminal.printing import show_table

    def cell(value: float) -> str:
        return "missing" if math.isnan(value) else f"{round(value, 3):,.15g}"

    value_titles = {"value": "In the file", "repaired": "Repaired"}
    titles = {"date": "Date", "day": "Date", "start": "From", "end": "To"} | value_titles
    columns = [table[name].map(cell if name in value_titles else name_day) for name in table]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if len(rows) > 3 * _ROWS_AT_EACH_END:
        rows = [*rows[:_ROWS_AT_EACH_END], ["..."], *rows[-_ROWS_AT_EACH_END:]]
    show_table(TextTable([titles[name] for name in table.columns], rows))
