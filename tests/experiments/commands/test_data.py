import hashlib
import json
import os
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pooch
import pytest

from aggregate.facade import series
from aggregate.reported import datasets, read_reported
from aggregate.reported.datasets import Dataset, catalogue
from experiments.figures.reported.series import plot_reported

CONTENT = b"date,new_cases\n2020-03-01,4\n2020-03-02,\n2020-03-03,6\n2020-03-04,7\n"


@pytest.fixture(autouse=True)
def isle(monkeypatch, tmp_path):
    """Swaps the catalogue for one set on a loopback server, so no test can reach a real address."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(200 if self.path == "/isle.csv" else 404)
            self.end_headers()
            self.wfile.write(CONTENT)

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    checksum = hashlib.sha256(CONTENT).hexdigest()
    dataset = Dataset("isle", "isle.csv", "Invented", "The Isle", f"{address}/isle.csv", checksum)
    entries = {"boarding_school": catalogue()["boarding_school"], "isle": dataset}
    for module in (datasets, series):
        monkeypatch.setattr(module, "catalogue", lambda: entries)
    monkeypatch.setenv("EPITWIN_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def change(**changes):
        entries["isle"] = replace(dataset, **changes)

    change.requests, change.address = requests, address
    yield change
    server.shutdown()
    server.server_close()


def test_a_set_is_fetched_once_credited_and_then_known_by_name(epitwin, isle, tmp_path):
    def present():
        return [entry["present"] for entry in epitwin("data", "list", "--json").json["datasets"]]

    assert present() == [True, False]
    fetched = epitwin("data", "get", "isle")
    assert fetched.out.strip() == str(tmp_path / "data" / "isle.csv")
    assert "Credit: The Isle" in fetched.err
    assert len(epitwin("data", "get", "--json").json["datasets"]) == 2
    assert (present(), isle.requests) == ([True, True], ["/isle.csv"])
    assert "isle (here)" in epitwin("data", "list").out
    assert epitwin("data", "show", "isle", "--json").json["notes"][0] == "Source: The Isle."


@pytest.mark.skipif(os.name != "posix", reason="only POSIX has a umask")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o007, 0o660), (0o077, 0o600)])
def test_a_download_is_as_readable_as_the_umask_allows(epitwin, tmp_path, umask, mode):
    before = os.umask(umask)
    try:
        epitwin("data", "get", "isle")
    finally:
        os.umask(before)
    assert [path.stat().st_mode & 0o777 for path in (tmp_path / "data").iterdir()] == [mode]


def test_a_download_with_the_wrong_checksum_is_not_kept(epitwin, isle, tmp_path):
    isle(sha256="0" * 64)
    finished = epitwin("data", "get", "isle")
    assert (finished.status, list((tmp_path / "data").iterdir())) == (2, [])
    assert "checksum" in finished.err


def test_a_different_file_in_its_place_is_left_alone(epitwin, isle, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "isle.csv").write_text("mine")
    assert "checksum" in epitwin("data", "get", "isle").err
    assert ((tmp_path / "data" / "isle.csv").read_text(), isle.requests) == ("mine", [])


def test_offline_it_says_which_file_to_put_where(epitwin, isle, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # held, but not listening
        isle(url=(url := f"http://127.0.0.1:{closed.getsockname()[1]}/isle.csv"))
        finished = epitwin("data", "get", "isle")
    assert finished.status == 2
    assert (
        f"download {url} elsewhere and save it as {tmp_path / 'data' / 'isle.csv'}" in finished.err
    )


def test_a_refusal_by_the_server_is_named(epitwin, isle):
    isle(url=f"{isle.address}/gone.csv")
    assert "HTTP status 404" in epitwin("data", "get", "isle").err


def test_reading_never_downloads(epitwin, isle):
    assert "epitwin data get isle" in epitwin("data", "show", "isle").err
    assert isle.requests == []


@pytest.mark.parametrize("name", [name for name, entry in catalogue().items() if entry.url])
def test_the_catalogue_has_the_checksum_of_each_file(shared, name):
    entry = catalogue()[name]
    assert pooch.file_hash(str(shared(f"data/{entry.file}"))) == entry.sha256


def test_show_gives_the_values_of_the_file_and_writes_the_repair_beside_them(epitwin, tmp_path):
    (tmp_path / "in.csv").write_bytes(CONTENT)
    summary = epitwin("data", "show", "in.csv", "--to", "2020-03-03", "--out", "o", "--json").json
    assert (summary["format"], summary["kind"]) == (1, "daily")
    assert summary["series"] == [
        {"date": "2020-03-01", "value": 4, "start": "2020-03-01", "end": "2020-03-01"},
        {"date": "2020-03-02", "value": None, "start": "2020-03-02", "end": "2020-03-02"},
        {"date": "2020-03-03", "value": 6, "start": "2020-03-03", "end": "2020-03-03"},
    ]
    assert any("Gap" in note for note in summary["notes"])
    assert pd.read_csv(tmp_path / "o" / "series.csv")["repaired"].tolist() == [4, 5, 6]
    assert (tmp_path / "o" / "figures" / "series.png").stat().st_size > 0


def test_show_gives_weeks_with_their_first_and_last_days(epitwin, tmp_path):
    (tmp_path / "in.csv").write_text("id,week\na,2023-01\nb,2023-01\nc,2023-03\n")
    options = ["--count-rows", "--weeks", "mmwr", "--absent", "missing", "--dated", "start"]
    shown = epitwin("data", "show", "in.csv", *options, "--out", "o")
    assert "2 weekly values, new each week" in shown.out
    assert "2023-01-08 2023-01-14 missing 1.5" in " ".join(shown.out.split())
    assert "--dated has no effect" in " ".join(shown.err.split())
    summary = json.loads((tmp_path / "o" / "summary.json").read_text())
    assert summary["period"] == "week"
    first = {"date": "2023-01-07", "value": 2, "start": "2023-01-01", "end": "2023-01-07"}
    assert summary["series"][0] == first
    assert pd.read_csv(tmp_path / "o" / "periods.csv")["repaired"].tolist() == [2, 1.5, 1]


def test_the_boarding_school_is_built_in(epitwin):
    shown = epitwin("data", "show", "boarding_school")
    assert "14 values, level" in shown.out
    assert "1978-01-27 298 298" in " ".join(shown.out.split())


def test_values_of_unclear_kind_are_shown_with_the_question(epitwin, tmp_path):
    (tmp_path / "in.csv").write_text("day,k,$n^$\n1,a,1\n1,b,2\n1,c,9\n2,a,3\n2,b,4\n")
    summary = epitwin(
        "data", "show", "in.csv", "--where=k=a", "--where=k=b", "--sum", "--json"
    ).json
    assert (summary["kind"], [row["value"] for row in summary["series"]]) == (None, [3, 7])
    assert "--kind" in summary["notes"][-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["get", "ilse"], "Did you mean 'isle'"),
        (["show", "boarding"], "Did you mean 'boarding_school'"),
        (["show", "absent.csv"], "no such file"),
        (["show", "boarding_school", "--where", "Spain"], "COLUMN=VALUE"),
    ],
)
def test_bad_input_exits_with_its_cause(epitwin, arguments, message):
    finished = epitwin("data", *arguments)
    assert finished.status == 2
    assert message in finished.err


def test_the_figure_of_totals_shows_the_file_and_the_repaired_days(tmp_path):
    (tmp_path / "in.csv").write_bytes(CONTENT)
    totals, days = plot_reported(read_reported(tmp_path / "in.csv", kind="cumulative")).axes
    assert list(totals.lines[1].get_ydata()) == [4, 5, 6, 7]
    assert list(days.lines[1].get_ydata()) == [4, 1, 1, 1]
