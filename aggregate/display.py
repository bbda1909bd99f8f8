"""How results show in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd


def as_html(title: str, label: str, table: pd.DataFrame, notes: Iterable[str]) -> str:
    """A heading, the table, and a list of the notes."""
    heading = escape(f"{label}. {title}" if label else title)
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    rows = table.to_html(float_format="{:,.6g}".format, max_rows=30)
    return f"<b>{heading}</b>{rows}<ul>{items}</ul>"
