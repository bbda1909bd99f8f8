"""Folders of epitwin 0.1, which kept no record of what it wrote.

There a file counts as epitwin's only if all the evidence agrees: the summary is of a kind of
result that has such a file, the file begins as epitwin would begin it, and it has not been changed
since the summary, which was written last. A copied folder has lost that last evidence, so such
files are never destroyed: `keep_copies` sets them aside.
"""

import itertools
import os
from collections.abc import Collection, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from experiments.storage import files, kinds
from experiments.storage.files import checksum
from experiments.storage.kinds import MANIFEST, SUMMARY, ResultKind
from experiments.storage.record import LaterFormat, Record, read_stored_json
from scenario import InputError
from scenario.basics.notes import mention

# Copying a folder gives its files new times, a little apart and in any order.
_SECONDS_TO_COPY = 2.0
_BYTES_READ = 2000

# A key that only the summary of that kind has, or else the first of them that it has.
_KINDS_BY_KEY = {
    "ensemble": kinds.RUN,
    "twins": kinds.SOLUTION,
    "indices": kinds.SENSITIVITY,
    "averted": kinds.COMPARISON,
    "series": kinds.SERIES,
    "backtest": kinds.FORECAST,
    "period_backtest": kinds.FORECAST,
    "estimates": kinds.RT,
}
_KINDS_BY_MODEL = {"gompertz": kinds.GOMPERTZ_FIT, "sir": kinds.SIR_FIT, "sird": kinds.SIRD_FIT}

# The header of each table. "da*" is `date` or `day`.
_HEADERS = {
    "averted": ["outcome,a,b,value,low,high"],
    "backtest": ["method,origin,horizon,*"],
    "band": ["day,observed,twin,*"],
    "cause_parts": ["outcome,cause,part,value,low,high"],
    "causes": ["outcome,cause,value,low,high"],
    "classic_models": ["Model,R0,*"],
    "coverage_needed": ["Vaccine,Well mixed,*"],
    "curves": ["day,source,quantity,value,low,high"],
    "estimator_errors": ["Typical error,*"],
    "estimator_lags": ["Days late in falling below 1,*"],
    "fit": ["da*,observed,fitted,*", "da*,active,recovered,dead,fitted_*"],
    "forecast": ["da*,value,low,high*", "da*,active,recovered,dead*"],
    "generation_times": ["days,share"],
    "groups": ["day,grouping,group,quantity,*"],
    "indicators": ["da*,cases,rho,*"],
    "indices": ["outcome,factor,index,*"],
    "isolation": ["Course,Peak day,*"],
    "late_reports": ["da*,report_da*,new_cases"],
    "offspring": ["offspring,all_cases,first_generation"],
    "outcomes": ["run,major,attack_rate,*", "point,*,outcome,value,low,high"],
    "pairs": ["run,outcome,a,b,averted"],
    "parameters": ["key,value,low,high,twin,identified"],
    "period_backtest": ["method,origin,horizon,*"],
    "period_scores": ["method,horizon,forecasts,*"],
    "periods": ["location,start,end,value,low,high"],
    "points": ["point,*,error*"],
    "population_found": ["Contacts,*,Ever infected"],
    "projection": ["da*,*"],
    "published": ["what,published,ours,same,reason"],
    "quantiles": ["reference_date,location,horizon,*"],
    "rates": ["da*,*"],
    "reported": ["da*,new_reported_cases,*"],
    "reproduction": ["day,value,low,high,cases"],
    "risks": ["person,twin,risk*"],
    "rolling": ["origin,*,horizon,quantity,*"],
    "rolling_errors": ["Median error after 15 days,*"],
    "rt": ["method,da*,value,low,high"],
    "samples": ["*,weight"],
    "scores": ["method,horizon,forecasts,*"],
    "series": ["da*,value", "da*,value,repaired"],
    "settling": ["da*,parameter,value,low,high"],
    "shapes": ["Contacts,Measures,*"],
    "verdicts": ["point,*,twin,verdict,*"],
}
# What any other file holds near its start.
_MARKS = {
    ".html": " · epitwin</title>".encode(),
    ".json": b'"format": 1',
    ".parquet": b"PAR1",
    ".png": b"Matplotlib",
    ".py": b"import ",
    ".svg": b"Matplotlib",
    ".toml": b"format = 1",
}


def infer_record(folder: Path) -> Record:
    if kind := infer_result_kind(folder):
        checksums = {name: [checksum(folder / name)] for name in _own_files(folder, kind)}
        return Record(checksums, complete=True, inferred=True)
    manifest = read_if_ours(folder / MANIFEST)
    if "work" in manifest:
        return Record({MANIFEST: [checksum(folder / MANIFEST)]}, begun=manifest)
    return Record()


def infer_result_kind(folder: Path) -> ResultKind | None:
    """The kind of the finished result in a folder, if it has one."""
    summary = read_if_ours(folder / SUMMARY)
    if "comparisons" in summary:
        return kinds.worked_study(str(summary.get("name")))
    if "verdicts" in summary:
        return kinds.sweep(len(summary.get("keys", ())))
    if "band_coverage" in summary:
        return kinds.calibration(len(summary.get("parameters", ())))
    by_key = (kind for key, kind in _KINDS_BY_KEY.items() if key in summary)
    return next(by_key, _KINDS_BY_MODEL.get(str(summary.get("model"))))


def keep_copies(folder: Path, names: Collection[str]) -> None:
    """Copy files to `replaced/`, or `replaced-2/` and so on: all of them, or none."""
    suffixes = itertools.chain([""], (f"-{n}" for n in itertools.count(2)))
    for aside in (folder / f"replaced{suffix}" for suffix in suffixes):
        if not os.path.lexists(aside):
            break
        if all(_is_copy(aside / name, folder / name) for name in names):
            return  # an earlier try got this far
    scratch = files.scratch_path(folder)
    try:
        for name in names:
            files.write_whole(scratch / name, (folder / name).read_bytes())
        scratch.rename(aside)
    finally:
        files.remove_scratch(scratch)
    mention(
        f"{folder} had no record of which files were epitwin's, so those that are replaced are "
        f"kept in {aside}. Delete it if you don't need them."
    )


def _is_copy(copy: Path, original: Path) -> bool:
    return copy.is_file() and not copy.samefile(original) and checksum(copy) == checksum(original)


def read_if_ours(path: Path) -> dict[str, Any]:
    try:
        return read_stored_json(path)
    except LaterFormat:
        raise
    except InputError:
        return {}


def _own_files(folder: Path, kind: ResultKind) -> Iterator[str]:
    finished_at = (folder / SUMMARY).stat().st_mtime
    for pattern in kind.patterns:
        for path in folder.glob(pattern):
            if path.is_symlink() or not path.is_file():
                continue
            unchanged = path.stat().st_mtime <= finished_at + _SECONDS_TO_COPY
            if unchanged and _looks_ours(path):
                yield path.relative_to(folder).as_posix()


def _looks_ours(path: Path) -> bool:
    if path.parent.name.endswith("-inputs"):
        return _is_named_by_its_scenario(path)
    with path.open("rb") as file:
        start = file.read(_BYTES_READ)
    if path.suffix != ".csv":
        return _MARKS[path.suffix] in start
    header = start.decode(errors="replace").partition("\n")[0]
    return any(fnmatchcase(header, pattern) for pattern in _HEADERS.get(path.stem, ()))


def _is_named_by_its_scenario(path: Path) -> bool:
    inputs = path.parent
    scenario = inputs.with_name(inputs.name.removesuffix("-inputs") + ".toml")
    quoted = f'"{inputs.name}/{path.name}"'.encode()
    return scenario.is_file() and quoted in scenario.read_bytes()
