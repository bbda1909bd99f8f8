"""All that a network's files say is used, and what was guessed of them is noted."""

import networkx as nx
import pytest

from abm.networks.build import build_network
from scenario import InputError, Scenario

pytestmark = pytest.mark.filterwarnings("error::scenario.basics.notes.InputWarning")
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="age" attr.type="int"><default>30</default></key>
<key id="r" for="node" attr.name="region" attr.type="string"><default/></key>
<key id="v" for="node" attr.name="vaccinated" attr.type="boolean"><default>true</default></key>
<key id="l" {scope} attr.name="layer" attr.type="string"><default>home</default></key>
<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>2.5</default></key>
<graph edgedefault="undirected">
<node id="Zoé"><data key="a">8</data><data key="v">false</data></node><node id="b"/><node id="c"/>
<edge source="Zoé" target="b"/>
<edge source="b" target="c"><data key="l">work</data><data key="w">1</data></edge>
</graph></graphml>"""
EDGES = GRAPHML.format(scope='for="edge"')


def network(**sections):
    return build_network(Scenario(disease={"transmission_rate": 0.1}, **sections))


@pytest.mark.parametrize("scope", ['for="edge"', 'for="all"', ""])
def test_graphml_defaults_hold_where_nothing_else_is_said(tmp_path, scope):
    (path := tmp_path / "g.graphml").write_text(GRAPHML.format(scope=scope), encoding="utf-8")
    found = network(contacts={"path": path}, vaccination={"efficacy": 1})
    assert found.people.ages.tolist() == [8, 30, 30]
    assert found.people.vaccinated.tolist() == [-1, 0, 0]
    assert found.people.region_names == ()
    assert found.layer_names == ("home", "work")
    assert sorted(found.weights) == [1, 1, 2.5, 2.5]


def test_they_hold_in_a_graph_that_networkx_read():
    graph = nx.parse_graphml(EDGES)
    assert network(contacts=graph).people.ages.tolist() == [8, 30, 30]
    assert "age" not in graph.nodes["b"]


def test_the_encoding_that_graphml_declares_is_no_guess(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + EDGES.replace("Zoé", "Győző")
    (path := tmp_path / "g.graphml").write_bytes(text.encode("iso-8859-2"))
    found = network(contacts={"path": path}, vaccination={"efficacy": 1})
    assert (found.people.labels[0], found.notes) == ("Győző", ())


@pytest.mark.parametrize(
    ("name", "text", "sections"),
    [
        ("edges.csv", "Zoé,Bob\nBob,Inès\n", {"contacts": {"path": "edges.csv"}}),
        ("g.graphml", EDGES, {"contacts": {"path": "g.graphml"}}),
        (
            "people.csv",
            "id,age\nZoé,8\nb,9\n",
            {"contacts": {"graph": nx.Graph([("Zoé", "b")]), "people": "people.csv"}},
        ),
        ("ages.csv", "age,població\n0-17,20\n18+,80\n", {"population": {"ages": "ages.csv"}}),
        (
            "matrix.csv",
            "âge,0-17,18+\n0-17,2,1\n18+,1,2\n",
            {"contacts": {"kind": "community", "age_matrix": "matrix.csv"}},
        ),
        (
            "travel.csv",
            "from,Lleó,b\nLleó,0,0.1\nb,0.1,0\n",
            {
                "regions": [{"name": "Lleó", "size": 50}, {"name": "b", "size": 50}],
                "travel": "travel.csv",
            },
        ),
    ],
)
def test_a_guessed_encoding_is_noted(tmp_path, monkeypatch, name, text, sections):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(text.encode("cp1252"))
    assert f"{name} is not UTF-8, and was read as cp1252" in network(**sections).notes[0]


def test_a_total_is_no_person_and_a_row_without_one_is_noted(tmp_path):
    (path := tmp_path / "people.csv").write_text("id,age\na,8\nb,9\n,10\nTotal,27\n")
    found = network(contacts={"graph": nx.Graph([("a", "b")]), "people": path})
    assert found.people.ages.tolist() == [8, 9]
    assert "1 row(s) with no id, from line 4" in found.notes[0]


def test_a_data_set_is_known_by_name_also_once_saved(shared, tmp_path, monkeypatch):
    monkeypatch.setenv("EPITWIN_DATA", str(shared("data/office_contacts.dat.gz").parent))
    (path := tmp_path / "a.toml").write_text('contacts.path = "Office contacts"\ndisease.r0 = 2')
    Scenario.from_toml(path).to_toml(tmp_path / "saved.toml")
    monkeypatch.setenv("EPITWIN_DATA", str(tmp_path / "empty"))
    found = build_network(Scenario.from_toml(tmp_path / "saved.toml"))
    assert found.size == 217  # Génois and Barrat (2018)
    assert "SocioPatterns" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("office_contacts", "`epitwin data get office_contacts`"),
        ("ofice_contacts", "name one of office_contacts"),
        ("boarding_school", "holds reported counts"),
    ],
)
def test_a_data_set_that_will_not_do_is_explained(tmp_path, monkeypatch, name, words):
    monkeypatch.setenv("EPITWIN_DATA", str(tmp_path))
    with pytest.raises(InputError, match=words):
        network(contacts={"path": name})


def test_a_file_comes_before_the_data_set_of_its_name(tmp_path):
    (tmp_path / "office_contacts").write_text("a,b\nb,c\n")
    (path := tmp_path / "a.toml").write_text('contacts.path = "office_contacts"\ndisease.r0 = 0.5')
    assert build_network(Scenario.from_toml(path)).size == 3
