"""A table of text, which the terminal and the reports each lay out in their own way."""

from typing import NamedTuple


class TextTable(NamedTuple):
    """The first column names the rows."""

    header: list[str]
    rows: list[list[str]]
