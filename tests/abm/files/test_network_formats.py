"""One network, as each tool and each repository saves it."""

import gzip
import io
import tarfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from scenario import InputError

pytestmark = pytest.mark.filterwarnings("error::scenario.basics.notes.InputWarning")
FIVE = nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (2, 5)])
WEIGHTS = {"a-b": 2, "b-c": 0.5, "c-d": 1}


def weighted(kind=nx.Graph):
    graph = kind((*pair.split("-"), {"weight": weight}) for pair, weight in WEIGHTS.items())
    graph.add_node("e")
    return graph


def saved(write, thing, **options):
    content = io.BytesIO()
    write(thing, content, **options)
    return content.getvalue()


def said(network):
    return " ".join(network.notes)


@pytest.mark.parametrize(
    "name", ["adjacency.csv", "size_line.txt", "pattern.mtx", "five.net", "five.gml", "five.gexf"]
)
def test_five_people_with_six_edges(desk, name):
    # Packed and without its name, so that the content must tell.
    network = desk.contacts(gzip.compress((desk.folder / name).read_bytes()))
    assert (network.size, network.edges) == (5, 6)
    assert nx.utils.edges_equal(
        nx.convert_node_labels_to_integers(network.to_networkx(), 1).edges, FIVE.edges
    )
    assert ("numbers of people (5) and edges (6)" in said(network)) == (name == "size_line.txt")


def test_the_attributes_of_a_networkx_edge_list(desk):
    assert desk.edges(desk.network('contacts.path = "networkx.edges"')) == {"0-1": 4, "1-2": 1}


def test_a_header_of_unknown_words(desk):
    network = desk.network('contacts.path = "unknown_header.csv"')
    assert network.people.labels == ["P01", "P02", "P03", "P04"]


def test_a_column_of_minutes_is_asked_about(desk):
    keys = 'contacts.path = "minutes.csv"'
    assert desk.edges(desk.network(keys, desk.advice(keys)))["a-b"] == 600
    unweighted = desk.network(keys, "contacts.weight=false")
    assert desk.edges(unweighted)["a-b"] == 1
    assert "the column 'minutes' is not used" in said(unweighted)


def test_an_empty_weight_is_one(desk):
    network = desk.network('contacts.path = "empty_weight.csv"')
    assert desk.edges(network) == {"Anna-Bruno": 1, "Anna-Carla": 2, "Bruno-Carla": 1}


SQUARE = nx.to_pandas_adjacency(weighted())
WITH_EVERYONE = {
    "GML": saved(nx.write_gml, weighted()),
    "GEXF": saved(nx.write_gexf, weighted()),
    "directed GEXF": saved(nx.write_gexf, weighted(nx.DiGraph)),
    "Pajek": saved(nx.write_pajek, weighted()),
    "GraphML": saved(nx.write_graphml, weighted()),
    "node-link": {
        "nodes": [{"id": name} for name in "abcde"],
        "links": nx.to_pandas_edgelist(weighted()).to_dict("records"),
    },
    "Cytoscape": nx.cytoscape_data(weighted()),
    "neighbours in JSON": nx.adjacency_data(weighted()),
    "matrix": SQUARE.to_csv(),
    "columns in another order": SQUARE[list("edcba")].to_csv(),
    "under headings": ",Pupils,,,Staff,\n" + SQUARE.to_csv(),
    "names above": SQUARE.to_csv(index=False),
    "names beside": SQUARE.to_csv(header=False),
    "blanks, title and commas": "Who meets whom\n\n"
    + SQUARE.replace(0, np.nan).to_csv(sep=";", decimal=","),
    "one triangle": SQUARE.where(np.triu(np.ones((5, 5), bool))).to_csv(na_rep="NA"),
    "R's write.table": SQUARE.to_csv(sep=" ", index_label=False),
    "R's numbered rows": SQUARE.set_axis(range(1, 6)).to_csv(),
    "totals": SQUARE.assign(Total=SQUARE.sum()).to_csv() + "Total,2,2.5,1.5,1,0,7\n",
    "Parquet": SQUARE.to_parquet(),
    "workbook": saved(pd.DataFrame.to_excel, SQUARE),
    "igraph's GML": 'Creator "igraph version 0.10"\nVersion 1\ngraph\n[\n directed 0\n'
    + "".join(
        f' node\n [\n id {n}\n name "{x}"\n _pos "1,2"\n z NaN\n ]\n' for n, x in enumerate("abcde")
    )
    + " edge [ source 0 target 1 value 1 ] edge [ source 1 target 0 value 1 ]\n"
    " edge [ source 1 target 2 value 5e-1 ] edge [ source 2 target 3 value 1 ]\n]\n",
    "Pajek's sections": '% a remark\n*Vertices 5\n1 "a" 0.1 0.2 0.5\n2 "b"\n\n3 "c"\n4 "d"\n5 "e"\n'
    "*Arcs\n1 2 3\n2 1 1 c Blue\n*Edges\n2 3 0.5\n*Edgeslist\n4 3\n*Partition kinds\n*Vertices 5\n"
    + "1\n"
    * 5,
    "Gephi's GEXF": '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz">'
    '<graph mode="dynamic"><attributes class="node"><attribute id="0" title="tags" '
    'type="liststring"/></attributes><nodes>'
    + "".join(f'<node id="{n}" label="{x}"><viz:size/></node>' for n, x in enumerate("abcde"))
    + '</nodes><edges><edge id="0" source="0" target="1"/><edge id="0" source="0" target="1"/>'
    '<edge source="1" target="2" weight="0.5" type="directed"/><edge source="2" target="3">'
    '<spells><spell start="1"/></spells></edge></edges></graph></gexf>',
}


@pytest.mark.parametrize("form", WITH_EVERYONE)
def test_names_weights_and_those_without_contacts_are_kept(desk, form):
    network = desk.contacts(WITH_EVERYONE[form])
    assert (list(network.people.labels), desk.edges(network)) == (list("abcde"), WEIGHTS)


def market(matrix):
    return saved(lambda thing, file: scipy.io.mmwrite(file, thing), matrix)


UNNAMED = {
    "numpy": saved(lambda thing, file: np.savetxt(file, thing, header="contacts"), SQUARE),
    "R's V1": SQUARE.set_axis([f"V{n}" for n in range(1, 6)], axis=1).to_csv(index=False),
    "JSON": SQUARE.to_numpy().tolist(),
    "sparse": market(nx.to_scipy_sparse_array(weighted())),
    "asymmetric": market(nx.to_scipy_sparse_array(weighted(nx.DiGraph))),
    "dense": market(SQUARE.to_numpy()),
    "one % sign": market(nx.to_scipy_sparse_array(weighted()))[1:].rstrip(),
    "a triangle": "0\n2 0\n0 0.5 0\n0 0 1 0\n0 0 0 0 0\n",
    "numbered, with 0 in the corner": SQUARE.set_axis(range(1, 6))
    .set_axis(range(1, 6), axis=1)
    .to_csv(index_label="0"),
    "a matrix under its size": "5\n" + SQUARE.to_csv(sep=" ", header=False, index=False),
    "the number of people": "5\n1 2 2\n2 3 0.5\n3 4 1\n",
    "a size line": "5 5 3\n1 2 2\n2 3 0.5\n3 4 1\n",
    "Pajek without vertices": "*vertices 5\n*edges\n1 2 2\n2 3 .5\n3 4\n",
    "Pajek's matrix": "*Vertices 5\n*Matrix\n" + SQUARE.to_csv(sep=" ", header=False, index=False),
}


@pytest.mark.parametrize("form", UNNAMED)
def test_people_without_names_count_from_one(desk, form):
    network = desk.contacts(UNNAMED[form])
    assert (network.size, desk.edges(network)) == (5, {"1-2": 2, "2-3": 0.5, "3-4": 1})


def test_the_two_directions_of_a_matrix_are_averaged(desk):
    assert desk.edges(desk.contacts(",a,b,c\na,0,4,0\nb,2,0,0\nc,0,5,0")) == {"a-b": 3, "b-c": 5}


EDGES = nx.to_pandas_edgelist(weighted())
LISTS = {
    "dictionaries": saved(nx.write_edgelist, weighted()),
    "with commas": saved(nx.write_edgelist, weighted(), delimiter=","),
    "weighted": saved(nx.write_weighted_edgelist, weighted()),
    "numpy's numbers": "a b {'weight': np.int64(2), 'c': '#f00'}\nb c {'weight': 0.5}\nc d {}\n",
    "Gephi": "Source,Target,Type,Id,Label,timeset,Weight\n"
    "a,b,Undirected,0,,,2\nb,c,Undirected,1,,,0.5\nc,d,Undirected,2,,,1\n",
    "R's write.table": EDGES.set_axis([1, 2, 3]).to_csv(sep=" ", index_label=False),
    "other titles": EDGES.set_axis(["user1_id", "user2_id", "weight"], axis=1).to_csv(),
    "JSON": {"data": EDGES.to_dict("records")},
    "Parquet": EDGES.to_parquet(),
}


@pytest.mark.parametrize("form", LISTS)
def test_weighted_edge_lists(desk, form):
    assert desk.edges(desk.contacts(LISTS[form])) == WEIGHTS


@pytest.mark.parametrize("header", ["V1,V2", "0,1", "infector,infectee", "Student,Friend"])
def test_headers_above_names(desk, header):
    assert desk.contacts(f"{header}\nAnn,Bo\nBo,Cy\n").people.labels == ["Bo", "Cy", "Ann"]


@pytest.mark.parametrize("first", ["Di,Ed", "Person 8,Person 9"])
def test_a_first_pair_who_meet_nobody_else_stay_people(desk, first):
    network = desk.contacts(f"{first}\nPerson 3,Person 4\nPerson 4,Cy\n")
    assert network.size == 5
    assert "is read as a contact" in said(network)


def test_a_triangle_is_not_taken_for_a_size_line_or_a_matrix(desk):
    assert desk.contacts("3 2\n1 2\n1 3\n").edges == 3
    assert desk.edges(desk.contacts("1 2 2.5\n2 3 1\n3 1 2\n")) == {"1-2": 2.5, "2-3": 1, "1-3": 2}


@pytest.mark.parametrize("header", ['"","V1","V2"', ",0,1"])
def test_the_numbers_of_rows_are_no_people(desk, header):
    assert list(desk.edges(desk.contacts(f"{header}\n0,Ann,Bo\n1,Bo,Cy\n"))) == ["Bo-Cy", "Ann-Bo"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("name,age\nAnn,8\nBo,9\nCy,40\n", "nobody is in both of its columns"),
        ('source,target\nAnn,"Bo, Cy"\nBo,Di\n', "'Bo, Cy' counts as one person"),
    ],
)
def test_what_may_be_no_edge_list_is_mentioned(desk, text, note):
    assert note in said(desk.contacts(text))


@pytest.mark.parametrize("separator", ["\t", ", "])
def test_numbered_names_are_not_cut_at_their_spaces(desk, separator):
    text = (desk.folder / "adjacency.csv").read_text().replace(",", separator)
    assert desk.contacts(text).edges == 6
    assert desk.contacts(f"Room 1{separator}Room 2\nRoom 2{separator}Room 3\n").size == 3


def test_person_1_and_person_2_are_a_header_only_at_the_top(desk):
    assert desk.contacts("Person 3,Person 1\nPerson 1,Person 2\nPerson 2,Person 4\n").edges == 3
    at_the_top = "Person 1,Person 2\nPerson 2,Person 4\n"
    assert "is read as a header" in said(desk.contacts(at_the_top))
    assert desk.contacts(f"source,target\n{at_the_top}").edges == 2


def test_an_adjacency_list(desk):
    network = desk.contacts(saved(nx.write_adjlist, FIVE))
    assert (network.size, network.edges) == (5, 6)


def test_konect_as_it_is_downloaded(desk):
    content = io.BytesIO()
    files = {
        "README.x": "Words",
        "meta.x": "name: x",
        "out.x": "% sym positive\n% 2 3 3\n1 2 7\n2 3 9\n",
    }
    with tarfile.open(fileobj=content, mode="w:bz2") as archive:
        for name, text in files.items():
            archive.add(desk.folder / desk.write(name, text), f"x/{name}")
    assert desk.edges(desk.contacts(content.getvalue())) == {"1-2": 7, "2-3": 9}


def test_the_columns_that_are_suggested_for_sensor_records_are_right(desk):
    records = "20 101 102 3A 3B\n40 101 102 3A 3B\n40 102 103 3B 3A\n60 103 101 3A 3A\n"
    keys = f'contacts.path = "{desk.write("records", records)}"'
    network = desk.network(keys, desk.advice(keys))
    assert desk.edges(network) == {"101-102": 1.5, "102-103": 0.75, "101-103": 0.75}


def test_a_sensor_that_saw_nobody(desk):
    records = "# timestamp,user_a,user_b,rssi\n0,1,-1,0\n0,2,3,-80\n300,3,-1,0\n300,1,2,-70\n"
    assert "--set 'contacts.where.user_b=\">= 0\"'" in said(desk.contacts(records))
    network = desk.contacts(records, 'contacts.where.user_b=">= 0"')
    assert network.people.labels == ["1", "2", "3"]
    assert "'rssi' is not used" in said(network)


def test_pajek_relations_are_layers_and_namesakes_stay_apart(desk):
    text = (
        '*Vertices 3\n1 "Jo"\n2 "Jo"\n3 O\'Neil\n*Edges :1 "At home"\n1 2\n*Edges :2 "work"\n2 3\n'
    )
    network = desk.contacts(text)
    assert (network.size, network.layer_names) == (3, ("at_home", "work"))


def test_attributes_of_a_graph_are_used_or_named(desk):
    graph = nx.Graph([("a", "b", {"minutes": 30, "layer": "home"})])
    nx.set_node_attributes(graph, {"a": {"age": 8, "job": "none"}, "b": {"age": 40}})
    for write in (nx.write_gml, nx.write_gexf, nx.write_graphml):
        network = desk.contacts(saved(write, graph))
        assert (network.people.ages.tolist(), network.layer_names) == ([8, 40], ("home",))
        assert "not used: 'minutes'." in said(network)
        assert "reads them: 'job'." in said(network)
        assert desk.edges(desk.contacts(saved(write, graph), "contacts.weight=minutes")) == {
            "a-b": 30
        }


BANNER = "%%MatrixMarket matrix coordinate"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 1 {'weight': print(1)}\n", "line 1 is not two people"),
        ("Ann Lee Bo {}\n", "Names with spaces need commas"),
        ("% bip unweighted\n1 1\n2 1\n", "two kinds of node"),
        (f"{BANNER} pattern general\n2 3 1\n1 3\n", "2 by 3"),
        (f"{BANNER} pattern general\n3 3 900000000000\n1 3\n", "states 900,000,000,000 entries"),
        (f"{BANNER} pattern general\n90000000 90000000 1\n1 3\n", "states 90,000,000 people"),
        (f"{BANNER} pattern general\n3 3 1\n1 3 7\n", "calls for 2 numbers"),
        (f"{BANNER} real general\n3 3 1\n1 3 -2\n", "'1' and '3' is -2"),
        ("*Vertices 90000000\n", "states 90,000,000 people"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3 links a vertex"),
        ("*Vertices 2\n*Edges\n1 2 1,5\n", "weight on line 3"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not valid GML"),
        ("graph G {\n a -- b;\n}\n", "DOT format"),
        (",a,b\na,0,1\nb,1,0\nc,1,1\n", "'c' has a row, but no column"),
        (",a,b,c\na,0,1,0\nb,1,0,often\nc,0,1,0\n", "line 3: 'often'"),
    ],
    ids=lambda text: text[-20:],
)
def test_faults_are_named(desk, content, message):
    with pytest.raises(InputError, match=message):
        desk.contacts(content)


@pytest.mark.parametrize(
    "graph",
    [
        '<graphml><graph><node id="a"><data key="k">&x;</data></node></graph></graphml>',
        '<gexf><graph><nodes><node id="a">&x;</node></nodes></graph></gexf>',
    ],
)
def test_xml_can_not_read_another_file(desk, graph):
    other = (desk.folder / "minutes.csv").as_uri()
    with pytest.raises(InputError, match="undefined entity"):
        desk.contacts(f'<!DOCTYPE g [<!ENTITY x SYSTEM "{other}">]>{graph}')
