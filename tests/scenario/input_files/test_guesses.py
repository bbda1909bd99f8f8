"""What is guessed or left out in pyramids, matrices and tables of people is mentioned."""

import pytest

from scenario.input_files.matrices import read_matrix
from scenario.input_files.people import read_people
from scenario.input_files.pyramids import read_pyramid


@pytest.mark.parametrize(
    ("read", "text", "said"),
    [
        (read_pyramid, "age,total\n0-9,5\n10-19,\n20+,7\n", "line 3: left out '10-19'"),
        (read_pyramid, "age,total\n0-9,1.234\n10+,2.345\n", "Read 1.234 as 1.234"),
        (read_matrix, "1.234,2\n2,1\n", "Read 1.234 as 1.234"),
        (read_people, "id,age\nann,1.234\nbo,30\n", "Read 1.234 as 1.234"),
        (read_people, "id,age\nann,n/a\nbo,30\n", "Read 'n/a' as missing"),
    ],
)
def test_it_is_mentioned(read, text, said, tmp_path):
    (tmp_path / "input.csv").write_text(text)
    with pytest.warns(UserWarning, match=f"input.csv.*{said}") as warnings:
        read(tmp_path / "input.csv")
    assert "--decimal" not in str(warnings[0].message)
