"""A table of people is matched with the contacts, or its differences are named."""

import pytest

from scenario import InputError

NAMED = 'contacts.path = "named_edges.csv"'
IGRAPH = """<graphml><key id="n" for="node" attr.name="name" attr.type="string"/><graph>
<node id="n0"><data key="n">Ann</data></node><node id="n1"><data key="n">Bo</data></node>
<edge source="n0" target="n1"/></graph></graphml>"""


def test_columns_without_an_effect_are_listed(desk):
    keys = (
        'contacts = { path = "minutes.csv", weight = false, people = "people_other_columns.csv" }'
    )
    assert "your code reads them: 'infected', 'vaccine'." in desk.network(keys).notes[-1]
    in_use = desk.network(keys, "population.initial_immune.column=vaccine")
    assert "your code reads them: 'infected'." in in_use.notes[-1]


def test_the_column_that_matches_the_contacts_names_the_people(desk):
    network = desk.network(
        'contacts = { path = "indexed_edges.csv", people = "indexed_nodes.csv" }'
    )
    assert network.size == 5
    assert network.people.own_columns["id"].tolist() == [0, 3, 7, 12, 15]


def test_a_total_is_no_person(desk):
    network = desk.network(f'{NAMED}\ncontacts.people = "people_total_row.csv"')
    assert sorted(network.people.ages) == [8, 9, 15, 21, 34]


def test_a_fault_in_the_first_row_does_not_hide_the_header(desk):
    with pytest.raises(InputError, match="line 2: 'about 34' in age is not a number"):
        desk.network(f'{NAMED}\ncontacts.people = "people_one_bad_age.csv"')


@pytest.mark.parametrize(
    ("contacts", "people"),
    [
        (IGRAPH, "name,age\nBo,40\nAnn,8\n"),
        ('*Vertices 2\n1 "Ann"\n2 "Bo"\n*Edges\n1 2\n', "id,age\n2,40\n1,8\n"),
        ("Ann,Bob\n", "Id,Label,age\n1,Bob,40\n0,Ann,8\n"),
        ("007,012\n", "id,age\n12,40\n7,8\n"),
        ("7,12\n", "id,age\n12.0,40\n7.0,8\n"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "id,age\n1,40\n0,8\n"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "id,age\nZ,8\nY,40\n"),
    ],
    ids=["attribute", "number", "label", "zeros", "decimals", "from 0", "in order"],
)
def test_the_same_people_under_other_labels(desk, contacts, people):
    assert desk.contacts(contacts, people=people).people.ages.tolist() == [8, 40]


def test_a_table_without_a_header(desk):
    network = desk.contacts("a b\n", people="a\t3B\tF\nb\t4A\tM\nc\t4A\tM\n")
    assert network.people.own_columns["2"].tolist() == ["3B", "4A", "4A"]


def test_a_table_that_does_not_match(desk):
    notes = desk.contacts("0 1\n1 2\n", people="id,job\n1,x\n2,y\n3,z\n").notes
    assert "1 of their people are not in it ('0'), and 1 of its own have no contacts" in notes[0]
    with pytest.raises(InputError, match="none of the people of the contacts"):
        desk.contacts("0 1\n1 2\n", people="id,job\nAnn,x\nBo,y\n")
