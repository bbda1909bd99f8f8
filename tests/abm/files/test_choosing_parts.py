"""Choosing sheets, members and rows; and pyramids and matrices as they are published."""

import io
import re
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import experiments
from abm.networks.age_matrices import read_age_matrix
from abm.networks.ages import pyramid
from abm.networks.build import build_network
from experiments.reports.tables import setting_line
from experiments.storage.work import describe
from scenario import InputError, Scenario

pytestmark = pytest.mark.filterwarnings("ignore::scenario.basics.notes.InputWarning")
SHARES = pytest.approx({0: 0.6, 20: 0.35, 65: 0.05})
MIXED = 'population.size = 200\ncontacts.kind = "well_mixed"\n'
REGIONS = 'regions = [{ name = "a", size = 50 }, { name = "b", size = 50 }]\n'
DIARY = """source,target,type,distance,day,people
a,b,close,0.5,2020-03-01,x
b,c,close,1.5,2020-03-02,x
c,d,casual,3,2020-03-01,y
"""


def shares(scenario):
    bands = pyramid(scenario.population.ages)
    return {start: people / sum(bands.values()) for start, people in bands.items()}


def matrix_of(scenario, layer=None):
    starts, contacts = read_age_matrix(*scenario.contacts.matrices[layer])
    return starts, contacts.tolist()


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as writer:
        for title, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=title, header=False, index=False)
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, file in files.items():
            archive.writestr(name, file)
    return content.getvalue()


def after_advice(desk, keys, questions):
    settings = []
    for _ in range(questions):
        settings.append(desk.advice(keys, *settings))
    return desk.scenario(keys, *settings)


def test_a_pyramid_for_each_country(desk):
    keys = 'population.ages = "pyramid_two_places.csv"'
    assert shares(after_advice(desk, keys, 1)) == SHARES
    assert shares(desk.scenario(keys, "population.ages.where.country=borovia"))[65] == 0.3
    assert shares(desk.scenario(keys, "population.ages.where.country=*"))[65] == 3050 / 11_000


def test_the_advice_for_the_scenario_file_works_too(desk):
    with pytest.raises(InputError) as refusal:
        desk.network('population.ages = "pyramid_two_places.csv"')
    section, line = re.search(r"in (\[\w+\]) with (.*\})", str(refusal.value)).groups()
    keys = f"{section}\n{line.replace('...', 'pyramid_two_places.csv')}"
    assert shares(desk.scenario(keys)) == SHARES


def test_a_sheet_for_each_country(desk):
    keys = MIXED + 'contacts.age_matrix = "matrix_sheet_per_country.xlsx"'
    assert desk.advice(keys).startswith("contacts.age_matrix.sheet=")
    sheets = pd.read_excel(desk.folder / "matrix_sheet_per_country.xlsx", None, header=None)
    for title, cells in sheets.items():
        _, contacts = matrix_of(desk.scenario(keys, f"contacts.age_matrix.sheet={title}"))
        size = len(contacts)
        assert contacts == cells.iloc[-size:, -size:].to_numpy().tolist()


@pytest.mark.parametrize("name", ["pyramid_wpp_names.csv", "pyramid_float_ages.csv"])
def test_pyramids_with_other_titles_and_labels(desk, name):
    assert shares(desk.scenario(f'population.ages = "{name}"')) == SHARES


def rows(pattern, *groups):
    bands = [("0-19", 60), ("20-64", 35), ("65+", 5)]
    return "".join(
        pattern.format(*group, band=band, n=n * times + more) + "\n"
        for *group, times, more in groups
        for band, n in bands
    )


PYRAMIDS = {
    "United Nations": (
        2,
        "LocID,ISO3_code,Location,Time,MidPeriod,AgeGrp,PopMale,PopFemale,PopTotal\n"
        + rows(
            "{0},{1},{2},{3},{3}.5,{band},0,{n},{n}",
            *((4, "AMB", '"Ambria, Rep."', year, 1, year - 2020) for year in (2020, 2025)),
            *((8, "BOR", "Borovia", year, 1, 50) for year in (2020, 2025)),
        ),
    ),
    "a column a band": (
        1,
        'Estimates\n"Region, area *",Year,age0,age20,age65\nAmbria,2020,6,3.5,0.5\nB,2020,1,1,0\n',
    ),
    "a column a year": (1, "age,2020,2010\n0-19,1,60\n20-64,1,35\n65+,2,5\n"),
    "sexes with their total": (
        0,
        "sex,age,value\n" + rows("{0},{band},{n}", ("F", 1, -2), ("M", 1, 2), ("T", 2, 0)),
    ),
    "coded sexes and all ages": (
        0,
        "SEX,AGE,POPEST\n0,0,60\n0,20,35\n0,65,5\n0,999,100\n1,0,40\n1,20,5\n1,65,1\n"
        "2,0,20\n2,20,30\n2,65,4\n",
    ),
    "Eurostat": (
        0,
        "geo,age,TIME_PERIOD,OBS_VALUE\nAM,TOTAL,2020,101\nAM,UNK,2020,1\nAM,Y20-64,2020,35\n"
        "AM,Y_GE20,2020,40\nAM,Y_GE65,2020,5\nAM,Y_LT20,2020,60\n",
    ),
    "a census with further sums": (
        0,
        "Label,Estimate\nTotal population,100\nUnder 20 years,60\n20 to 64 years,35\n"
        "65 years and over,5\nUnder 18 years,55\n18 years and over,45\nMedian age (years),17\n",
    ),
    "bands among codes": (
        1,
        "Index,Region,Code,Parent,Year,0-19,20-64,65+\n1,W,900,0,1950,60,35,5\n2,W,900,0,1951,1,1,1\n",
    ),
    "long titles": (
        0,
        "Entity,Pop - Age: 0-19 - a,Pop - Age: 20-64 - a,Pop - Age: 65+ - a\nAmbria,60,35,5\n",
    ),
    "a row of totals": (0, "place,age,n\nA,0,60\nA,20,35\nA,65,5\nTotal,85,100\n"),
    "per cent": (0, "age,share\n0-19,60%\n20-64,35%\n65+,5%\n"),
    "one sex drawn to the left": (0, "age,men,women\n0-19,-29,31\n20-64,-17,18\n65+,-2,3\n"),
    "socialmixr": (0, '"","lower.age.limit","population"\n"1",0,60\n"2",20,35\n"3",65,5\n'),
}


@pytest.mark.parametrize("form", PYRAMIDS)
def test_pyramids_as_they_are_published(desk, form):
    questions, text = PYRAMIDS[form]
    keys = f'population.ages = "{desk.write("ages", text)}"'
    assert shares(after_advice(desk, keys, questions)) == SHARES


def test_ages_that_a_pyramid_leaves_out_are_mentioned(desk):
    desk.write("ages", "age,n\n0-11 months,1\n1-9,2\n20-24,3\n")
    notes = " ".join(desk.network('population = { size = 9, ages = "ages" }').notes)
    assert "no band from age 10 to 19" in notes
    assert "add a band 25+ with 0" in notes


def test_ids_are_not_counts(desk):
    desk.write("ages", "id,age\n1,0\n2,30\n3,70\n")
    with pytest.raises(InputError, match="one named total"):
        desk.network('population.ages = "ages"')


@pytest.mark.parametrize("form", ["X1", "R's rows", "pandas"])
def test_sixteen_bands_that_are_only_numbered(desk, form):
    square = pd.read_csv(desk.folder / "matrix_x1_header.csv")
    name = "matrix_x1_header.csv"
    if form == "R's rows":
        name = desk.write("matrix", square.set_axis(range(1, 17)).to_csv())
    elif form == "pandas":
        name = desk.write("matrix", square.set_axis(range(16), axis=1).to_csv())
    scenario = desk.scenario(f'contacts.age_matrix = "{name}"')
    assert matrix_of(scenario) == (list(range(0, 80, 5)), square.to_numpy().tolist())


PAIRS = [("0 to 17", "0 to 17", 5), ("0 to 17", "18+", 2), ("18+", "0 to 17", 1), ("18+", "18+", 6)]
MATRICES = {
    "socialmixr": (0, '"","[0,18)","18+"\n"1",5,2\n"2",1,6\n'),
    "titles in words": (0, "age,contact age 0,contact age 18\n0,5,2\n18,1,6\n"),
    "a row a pair": (
        0,
        "contact_age,part_age,m\n" + "".join(f"{b},{a},{n}\n" for a, b, n in PAIRS),
    ),
    "many countries and settings": (
        2,
        "iso3c,location_contact,age_contactor,age_cotactee,mean_number_of_contacts\n"
        + "".join(
            f"{country},{setting},{a},{b},{n + more + most}\n"
            for more, country in enumerate(["AMB", "BOR"])
            for most, setting in enumerate(["home", "work"])
            for a, b, n in PAIRS
        ),
    ),
    "one below another": (
        1,
        "country,age,0-17,18+\nA,0-17,5,2\nA,18+,1,6\nB,0-17,1,1\nB,18+,1,1\n",
    ),
    "workbooks in a zip": (
        2,
        zipped(
            {
                f"set/{name}.xlsx": workbook(
                    Ambria=[["0-17", "18+"], [5, n], [1, 6]],
                    Borovia=[["0-17", "18+"], [1, 1], [1, 1]],
                )
                for name, n in [("home", 2), ("work", 3)]
            }
        ),
    ),
}


@pytest.mark.parametrize("form", MATRICES)
def test_age_matrices_as_they_are_published(desk, form):
    questions, content = MATRICES[form]
    keys = f'{MIXED}contacts.age_matrix.home = "{desk.write("matrix", content)}"'
    assert matrix_of(after_advice(desk, keys, questions), "home") == ([0, 18], [[5, 2], [1, 6]])


def test_travel_of_one_year(desk):
    routes = "year,origin,destination,share\n2019,a,b,0.1\n2019,b,a,0.2\n2020,a,b,0\n2020,b,a,0\n"
    chosen = after_advice(desk, f'{REGIONS}travel = "{desk.write("routes", routes)}"', 1)
    plain = desk.network(f"{REGIONS}travel = [[0, 0.1], [0.2, 0]]")
    assert np.array_equal(build_network(chosen).mixing, plain.mixing)


@pytest.mark.parametrize(
    ("where", "pairs"),
    [
        ('{ Type = "Close" }', ["a-b", "b-c"]),
        ('{ distance = "<= 1.5" }', ["a-b", "b-c"]),
        ('{ distance = "> 1 and < 2" }', ["b-c"]),
        ("{ distance = [0.5, 3.0] }", ["a-b", "c-d"]),
        ('{ type = "!= close" }', ["c-d"]),
        ('{ day = 2020-03-01, people = "x" }', ["a-b"]),
    ],
)
def test_rows_of_contacts_and_edges_of_a_graph(desk, where, pairs):
    table = pd.read_csv(io.StringIO(DIARY))
    nx.write_gml(nx.from_pandas_edgelist(table, edge_attr=True), desk.folder / "graph")
    for name in ("graph", desk.write("diary", DIARY)):
        network = desk.network(f'contacts = {{ path = "{name}", where = {where} }}')
        assert list(desk.edges(network)) == pairs


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("contacts.where.tpye=close", "no column 'tpye'.*Did you mean 'type'"),
        ("contacts.where.type=clsoe", "no row has type = 'clsoe'.*Did you mean 'close'"),
        ("contacts.where.type=>2", "'close' is not a number"),
        ("contacts.where.distance=>3", "no row has distance = '>3'"),
        ("contacts.weight=true", "must name a column"),
    ],
)
def test_a_choice_that_fails(desk, setting, message):
    with pytest.raises(InputError, match=message):
        desk.contacts(DIARY, setting)


def test_a_choice_without_effect_is_mentioned(desk):
    notes = desk.contacts("a b\n", "contacts.sheet=x", "contacts.member=y").notes
    assert [note.partition(" has no effect")[0] for note in notes] == [
        "contacts.member",
        "contacts.sheet",
    ]


def test_countries_that_each_count_from_one(desk):
    desk.write("edges", "country,source,target\nA,1,2\nB,1,2\nB,2,3\n")
    desk.write("people", "country,id,age\nA,1,8\nA,2,40\nB,1,5\nB,2,6\nB,3,7\n")
    scenario = after_advice(desk, 'contacts = { path = "edges", people = "people" }', 2)
    assert build_network(scenario).people.ages.tolist() == [8, 40]


def test_people_who_are_not_chosen_take_their_contacts_along(desk):
    people = "id,class\na,1\nb,1\nc,1\nd,2\n"
    network = desk.contacts(DIARY, "contacts.people.where.class=1", people=people)
    assert (network.size, list(desk.edges(network))) == (3, ["a-b", "b-c"])


def test_edges_and_nodes_of_one_zip_or_workbook(desk):
    desk.write(
        "set", zipped({"gprops.csv": "a,b", "nodes.csv": "id,age\na,8\nb,9", "edges.csv": "a,b"})
    )
    scenario = after_advice(desk, 'contacts = { path = "set", people = "set" }', 2)
    assert build_network(scenario).people.ages.tolist() == [8, 9]
    desk.write(
        "book",
        workbook(Edges=[["from", "to"], ["a", "b"]], Nodes=[["id", "age"], ["a", 8], ["b", 9]]),
    )
    network = desk.network(
        'contacts = { path = "book", people = { path = "book", sheet = "nodes" } }'
    )
    assert network.people.ages.tolist() == [8, 9]
    assert "Read the sheet 'Edges'; contacts.sheet chooses another" in network.notes[0]


def test_choices_are_saved_and_are_part_of_the_work(desk):
    keys = f"""{MIXED}
    population.ages = {{ path = "pyramid_two_places.csv", where = {{ country = "Ambria" }} }}
    contacts.age_matrix.home = "matrix_x1_header.csv"
    contacts.age_matrix.work = "matrix_sheet_per_country.xlsx"
    """
    scenario = after_advice(desk, keys, 1)
    scenario.to_toml(desk.folder / "saved" / "again.toml")
    again = Scenario.from_toml(desk.folder / "saved" / "again.toml")
    assert again.population.ages.path.is_relative_to(desk.folder / "saved")
    assert describe("run", again) == describe("run", scenario)
    other = scenario.with_changes({"population.ages.where.country": "Borovia"})
    assert describe("run", other) != describe("run", scenario)
    whole = scenario.with_changes({"population.ages.where.country": None})
    assert whole.population.ages == desk.folder / "pyramid_two_places.csv"


def test_the_size_of_the_network_is_reported(desk):
    scenario = desk.scenario('contacts.path = "five.gml"\ndays = 5')
    summary = experiments.solve(scenario, solve=["mass_action"]).summary
    assert summary["network"] == {"people": 5, "edges": 6, "mean_degree": 2.4}
    assert setting_line(summary).startswith("5 people, 6 edges (mean degree 2.4)")
    mixed = experiments.solve(desk.scenario("days = 5"), solve=["mass_action"]).summary
    assert mixed["network"] == {"people": 10_000, "edges": None, "mean_degree": None}
