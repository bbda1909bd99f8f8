import pytest

from scenario.basics.notes import InputWarning
from scenario.input_files.matrices import read_matrix


def test_columns_named_unlike_the_rows_are_mentioned(tmp_path):
    path = tmp_path / "travel.csv"
    path.write_text("from,a,b\nnorth,0,1\nsouth,2,0\n")
    with pytest.warns(InputWarning, match="unlike its rows"):
        labels, values = read_matrix(path)
    assert (labels, values.tolist()) == (["north", "south"], [[0, 1], [2, 0]])
