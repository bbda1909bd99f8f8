import contextlib

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenario import InputError
from scenario.input_files.contacts import Asked
from scenario.input_files.network_formats.reading import read_network

TIMED = ["time", "source", "target"]
pytestmark = pytest.mark.filterwarnings("ignore::scenario.basics.notes.InputWarning")


def read_contacts(path, **asked):
    return read_network(path, Asked(**asked)).rows


@pytest.fixture(scope="module")
def contacts(tmp_path_factory):
    path = tmp_path_factory.mktemp("contacts") / "edges.txt"

    def read(text, columns=None):
        path.write_text(text, encoding="utf-8")
        return read_contacts(path, columns=columns).to_numpy().tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 30\n30 1\n",
        "1\t2\n2  30\n 30 \t1",
        "% sym unweighted\n% 3 3\n1 2\n2 30\n30 1\n",
        "# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t30\n30\t1\n",
        "# edges from source to target\n1 2\n2 30\n30 1\n",
        "1 2 # friends\n2 30\n30 1\n",
        "1 2 {}\n2 30 {}\n30 1 {}\n",
        "pupil;classmate\n1;2\n2;30\n30;1\n",
        "Target,Source,Label\n2,1,x\n30,2,y\n1,30,z\n",
        "Our contacts\n\nsource,target\n-,-\n1.0,2\n2,30\nsource,target\n30,1\nTotal,33\n",
    ],
)
def test_one_edge_list_in_many_dresses(contacts, text):
    assert contacts(text) == [["1", "2", 1], ["2", "30", 1], ["30", "1", 1]]


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("Ann Lee,Bob\nBob,Nan\n", [["Ann Lee", "Bob"], ["Bob", "Nan"]]),
        ("Room 1,Room 2\nRoom 2,Room 3\n", [["Room 1", "Room 2"], ["Room 2", "Room 3"]]),
        ("i j\nj k\n", [["i", "j"], ["j", "k"]]),
        ("from,to\n1,007\n007,7\n", [["1", "007"], ["007", "7"]]),
        ("teacher 1\n1 2\n2 3\n3 1\n", [["teacher", "1"], ["1", "2"], ["2", "3"], ["3", "1"]]),
        ("Zoe\u0301,Bob\nBob,Zoé\n", [["Zoé", "Bob"], ["Bob", "Zoé"]]),
    ],
)
def test_people_keep_their_names_and_none_is_taken_for_a_header(contacts, text, people):
    assert [record[:2] for record in contacts(text)] == people


def test_columns_say_what_a_headerless_file_holds(contacts):
    assert contacts("20 1 2 3B 3B\n40 2 5 3B 4A\n", [*TIMED, "layer", "skip"]) == [
        ["1", "2", 1, "20", "3B"],
        ["2", "5", 1, "40", "3B"],
    ]
    assert contacts("a;b;0,5\nb;c;2\n", ["source", "target", "weight"])[0] == ["a", "b", 0.5]
    assert contacts("t i j\n20 1 2\n40 2 5\n")[0] == ["1", "2", 1, "20"]


def test_a_guessed_encoding_is_stated(tmp_path):
    (tmp_path / "edges.csv").write_bytes("Zoé,Bob\nBob,Inès\n".encode("cp1252"))
    with pytest.warns(UserWarning, match="cp1252"):
        records = read_contacts(tmp_path / "edges.csv")
    assert records["source"][0] == "Zoé"


def test_a_weight_with_three_decimals_is_not_taken_for_thousands(contacts):
    assert contacts("source,target,weight\n1,2,150\n2,3,900\n3,1,1.125\n")[2][2] == 1.125


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("20 1 2\n40 2 5\n", None, "3 columns and no header.*contacts.columns"),
        ("source,target,duration\n1,2,5\n", None, "'duration' the weight.*contacts.columns"),
        ("1 2\n", TIMED, "2 columns, but contacts.columns names 3"),
        ("1 2\n", ["source", "taget"], "Did you mean 'target'"),
        ("1 2\n", ["source", "weight"], "needs a source and a target"),
        ("source,target,weight\n1,2,1\n2,3,-1\n", None, "line 3: the weight is -1"),
        ("source,target,weight\n1,2,1\n2,3,NaN\n", None, "line 3: the weight is NaN"),
        ("source,target,weight\n1,2,1\n2,3,much\n", None, "line 3: 'much'"),
        ("1 2\n3\n4 5\n", None, "line 2: the target is empty"),
        ("1 2\n3 4\n5\n", None, "line 3: the target is empty"),
        ("1,2\nNaN,3\n4,5\n", None, "line 2: the source is NaN"),
        ("source,target\n", None, "no rows"),
    ],
)
def test_faults_are_named(contacts, text, columns, message):
    with pytest.raises(InputError, match=message):
        contacts(text, columns)


@given(st.integers(0, 1000), st.sampled_from([" ", "\t", ",", ";"]))
def test_what_networkx_writes_is_read_back(contacts, seed, separator):
    graph = nx.gnm_random_graph(9, 1 + seed % 20, seed=seed)
    edges = [[str(a), str(b), (a + seed) / 16] for a, b in graph.edges]
    weighted = nx.Graph((a, b, {"weight": weight}) for a, b, weight in edges)
    lines = nx.generate_edgelist(weighted, delimiter=separator, data=["weight"])
    expected = [list(edge) for edge in weighted.edges(data="weight")]
    assert contacts("\n".join(lines), ["source", "target", "weight"]) == expected


@given(st.lists(st.sampled_from([*'12a \t,;"#-.\n\n', "source", "target", "weight", "{}"])))
def test_any_text_gives_contacts_or_a_clear_error(contacts, pieces):
    with contextlib.suppress(InputError):
        assert all(source and target and w >= 0 for source, target, w in contacts("".join(pieces)))


def test_the_office_has_its_published_people_and_pairs(shared):
    records = read_contacts(shared("data/office_contacts.dat.gz"), columns=TIMED)
    graph = nx.from_pandas_edgelist(records)
    assert (len(graph), graph.number_of_edges()) == (217, 4274)


def test_the_conference_has_its_published_people(shared):
    records = read_contacts(shared("data/conference_contacts.dat.gz"), columns=TIMED)
    assert len({*records["source"], *records["target"]}) == 403


def test_graphml_without_its_namespace_is_read(tmp_path):
    path = tmp_path / "bare.graphml"
    path.write_text('<graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>')
    assert list(read_network(path, Asked()).edges) == [("a", "b")]
