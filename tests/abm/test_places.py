"""Communities, regions, and what graphs and tables say of people."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from abm.networks.ages import SPAIN
from abm.networks.build import build_network
from abm.networks.rewiring import rewired
from scenario import InputError, Scenario
from scenario.input_files.matrices import read_matrix
from scenario.input_files.pyramids import read_pyramid

REGIONS = [{"name": "North", "size": 3000, "density": 2}, {"name": "South", "size": 1000}]


def scenario_of(**sections):
    return Scenario(disease={"transmission_rate": 0.2}, days=30, **sections)


def community(size, seed=1, **keys):
    population = {"size": size, "ages": keys.pop("ages", None)}
    return build_network(
        scenario_of(
            population=population, contacts={"kind": "community"} | keys, ensemble={"seed": seed}
        )
    )


def layer(network, name):
    chosen = network.layers == network.layer_names.index(name)
    return network.owners[chosen], network.neighbours[chosen]


def test_a_community_has_the_asked_ages_and_households():
    network = community(50_000)
    decades = np.bincount(np.minimum(network.people.ages // 10, 8)) / 50_000
    assert decades == pytest.approx(np.array(list(SPAIN.values())) / 100.1, abs=1e-4)
    sizes = np.bincount(layer(network, "household")[0], minlength=50_000) + 1
    households = np.bincount(sizes)[1:] / np.arange(1, 7)
    assert households / households.sum() == pytest.approx(
        [0.256, 0.316, 0.205, 0.167, 0.043, 0.013], abs=5e-4
    )
    assert 18 <= network.people.ages[layer(network, "workplace")[0]].min() < 65
    assert np.bincount(layer(network, "school")[0]).max() == 25  # 24 classmates and a teacher


@given(st.integers(1, 300), st.integers(0, 1000))
def test_no_child_lives_without_an_adult(size, seed):
    network = community(size, seed)
    ages, (person, housemate) = network.people.ages, layer(network, "household")
    assert set(np.flatnonzero(ages < 18)) <= set(person[ages[housemate] >= 18])


def test_too_few_adults_are_refused():
    with pytest.raises(InputError, match=r"contacts\.household_sizes.*adults"):
        community(1000, ages={0: 90, 18: 10})


def test_casual_contacts_follow_an_age_matrix(tmp_path):
    (tmp_path / "m.csv").write_text("age,0-39,40+\n0-39,3,1\n40+,1,1\n")
    network = community(20_000, ages={0: 1, 20: 1, 40: 2}, age_matrix=tmp_path / "m.csv")
    older = [network.people.ages[end] >= 40 for end in layer(network, "casual")]
    contacts = np.bincount(2 * older[0] + older[1]) / 10_000
    assert contacts == pytest.approx([6, 2, 2, 2], rel=0.01)  # scaled to a mean of 6


@pytest.mark.parametrize(
    "text",
    [
        "age,people\n0-17,200\n18-64,600\n65+,200\n",
        "People by age\n\nAge group;Male;Female\nunder 18;110;90\n18 to 64;300;300\n"
        "65 and over;80;120\nTotal;490;510\n",
        "age\tsex\tcount\n0\tm\t100\n0\tf\t100\n18\tm\t600\n65\tf\t200\n",
        "0,200\n18,600\n65,200\n",
    ],
)
def test_pyramids_as_people_save_them(tmp_path, text):
    (tmp_path / "p.csv").write_text(text, encoding="utf-16")
    assert read_pyramid(tmp_path / "p.csv") == {0: 200, 18: 600, 65: 200}


def test_an_age_band_that_became_a_date_is_refused(tmp_path):
    (tmp_path / "p.csv").write_text("age,people\n0-4,5\n09/05/2020,6\n10-14,7\n")
    with pytest.raises(InputError, match="line 3"):
        read_pyramid(tmp_path / "p.csv")


@pytest.mark.parametrize(
    "text",
    [
        "0,0.1\n0.25,0\n",
        ",a,b,Total\na,0,0.1,0.1\nb,0.25,0,0.25\nTotal,0.25,0.1,0.35\n",
        ",a,b\na,0,0.1\nb,0.25,0\n",
        "Routes\nfrom;B;A\na;0,1;0\nb;0;0,25\n",
        "a,b\n0,0.1\n0.25,0\n",
    ],
)
def test_matrices_as_people_save_them(tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    assert read_matrix(tmp_path / "m.csv")[1].tolist() == [[0, 0.1], [0.25, 0]]


def test_travel_by_matrix_graph_or_file_gives_the_same_edges(tmp_path):
    (tmp_path / "t.csv").write_text("from,south,north\nsouth,0,0.2\nnorth,0.1,0\n")
    routes = nx.DiGraph([("South", "North", {"weight": 0.2}), ("North", "South", {"weight": 0.1})])
    networks = [
        build_network(scenario_of(regions=REGIONS, contacts={"kind": "regular"}, travel=travel))
        for travel in ([[0, 0.1], [0.2, 0]], routes, tmp_path / "t.csv")
    ]
    assert all(np.array_equal(network.neighbours, networks[0].neighbours) for network in networks)
    person, other = layer(networks[0], "travel")
    assert ((person < 3000) != (other < 3000)).all()
    assert len(person) / 2 == pytest.approx(0.1 * 30_000 + 0.2 * 10_000, abs=15)  # less repeats
    assert networks[0].strength(0) >= 20


def test_a_contact_file_brings_layers_and_a_table_of_people(tmp_path):
    (tmp_path / "c.csv").write_text("source,target,layer\na,b,Home\nb,a,work\nb,c,home\n")
    (tmp_path / "p.csv").write_text(
        "ID;Age;Mask;Vaccinated\nc;70;KN95;yes\na;8;no;\nb;41,5;;0\nd;3;true;no\n"
    )
    contacts = {
        "path": tmp_path / "c.csv",
        "people": tmp_path / "p.csv",
        "layer_weights": {"work": 0.5},
    }
    network = build_network(
        scenario_of(contacts=contacts, masks=[{"type": "cotton"}, {"type": "kn95"}])
    )
    assert network.people.ages.tolist() == [8, 41, 70, 3]
    assert network.people.masks.tolist() == [-1, -2, 1, 0]
    assert "no effect without [[vaccination]]" in " ".join(network.notes)
    edges = network.to_networkx().edges(data=True)
    assert sorted((a, b, d["layer"], d["weight"]) for a, b, d in edges) == [
        ("a", "b", "home", 1),
        ("a", "b", "work", 0.5),
        ("b", "c", "home", 1),
    ]


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"age": -1}, "person 0 has age -1"),
        ({"age": 30}, "person 1 has no age"),
        ({"mask": "silk"}, "has mask 'silk'"),
    ],
)
def test_bad_attributes_name_the_person(attributes, message):
    graph = nx.path_graph(3)
    graph.nodes[0].update(attributes)
    with pytest.raises(InputError, match=message):
        build_network(scenario_of(contacts=graph, masks={"coverage": 0}))


def test_labels_in_another_case_are_matched_or_pointed_out(tmp_path):
    (tmp_path / "c.csv").write_text("source,target\nAna,Bo\nBo,Cé\n", encoding="utf-8")
    (tmp_path / "p.csv").write_text("id,age\nANA,1\nbo,2\nCe\u0301,3\n", encoding="utf-8")
    contacts = {"path": tmp_path / "c.csv"}
    network = build_network(scenario_of(contacts=contacts | {"people": tmp_path / "p.csv"}))
    assert network.people.ages.tolist() == [2, 3, 1]
    (tmp_path / "c.csv").write_text("source,target\nAna,Bo\nBo,ANA\n")
    assert "count as two people" in build_network(scenario_of(contacts=contacts)).notes[0]


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_graphml_in_another_encoding(tmp_path, encoding):
    nx.write_graphml(nx.Graph([("Ana", "Cé")]), tmp_path / "g.graphml", encoding=encoding)
    assert build_network(scenario_of(contacts={"path": tmp_path / "g.graphml"})).label(1) == "Cé"


def test_saved_and_exported_places_repeat_the_result(tmp_path):
    (tmp_path / "pyramid.csv").write_text("age,people\n0-17,200\n18+,800\n")
    scenario = scenario_of(
        population={"ages": tmp_path / "pyramid.csv", "initial_infected": 20},
        regions=REGIONS,
        travel=nx.Graph([("North", "South", {"weight": 0.05})]),
        contacts={"kind": "community"},
        distancing={"contacts": 0.5, "layers": "school"},
    )
    original = abm.run_ensemble(scenario, runs=2)
    scenario.to_toml(tmp_path / "saved" / "s.toml")
    (tmp_path / "pyramid.csv").unlink()
    assert abm.run_ensemble(Scenario.from_toml(tmp_path / "saved" / "s.toml"), runs=2).daily.equals(
        original.daily
    )
    again = build_network(scenario_of(contacts=original.to_networkx()))
    assert (again.pair_weights() - original.world.network.pair_weights()).max() < 1e-12
    assert again.people.region_names == ("North", "South")
    assert np.array_equal(again.people.ages, original.world.network.people.ages)


def test_rewiring_keeps_each_layers_degrees_and_removes_the_triangles():
    network = community(3000)
    random = rewired(network, seed=1)
    for name in network.layer_names:
        assert np.array_equal(layer(network, name)[0], layer(random, name)[0])
    before, after = (nx.transitivity(nx.Graph(each.to_networkx())) for each in (network, random))
    assert after < 0.02 < 0.3 < before


@pytest.mark.parametrize("text", ["x,x\n1,2\n3,4\n", ",x,x\nx,1,2\nx,3,4\n"])
def test_columns_that_share_a_name_keep_their_own_numbers(text, tmp_path):
    (tmp_path / "matrix.csv").write_text(text)
    assert read_matrix(tmp_path / "matrix.csv")[1].tolist() == [[1, 2], [3, 4]]
