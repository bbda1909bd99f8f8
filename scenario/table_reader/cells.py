"""A grid of text cells, before anything is known about what they mean."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.table_reader import dates, numbers

SAMPLE_ROWS = 200
SAMPLE_COLUMNS = 60
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//|```")  # but not a spreadsheet's #DIV/0!
_TERMINAL_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))

Content = Literal["empty", "number", "date", "text"]
FIGURES = ("number", "date")


@dataclass(frozen=True, eq=False)
class Grid:
    """Stripped cells, with the line (or row of the sheet) that each row came from as the index.

    Attributes
    ----------
    choices
        Notes on which of a file's tables this is, where the user did not say.
    has_titles
        Whether the format itself names the columns. Those names are then row 0, and its records
        count from 1.
    """

    cells: pd.DataFrame
    separator: str | None = None
    notes: tuple[str, ...] = ()
    guessed_encoding: str | None = None
    choices: tuple[str, ...] = ()
    has_titles: bool = False


@lru_cache(maxsize=1 << 14)
def content_of(cell: str) -> Content:
    if numbers.MISSING.fullmatch(cell):
        return "empty"
    if numbers.is_numeral(cell):
        return "number"
    return "date" if dates.readings(cell) else "text"


def count_figures(cells: Iterable[str]) -> int:
    """How many of the cells hold a number or a date."""
    return sum(content_of(cell) in FIGURES for cell in cells)


def count_filled(cells: Iterable[str]) -> int:
    return sum(cell != "" for cell in cells)


def usual_content(contents: Iterable[Content]) -> Content:
    """What most of the filled cells hold."""
    filled = Counter(contents)
    del filled["empty"]
    # On a tie, the text or the date is the header's.
    ranked: tuple[Content, ...] = ("empty", "number", "date", "text")
    return max(ranked, key=lambda content: filled[content])


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def check_shape(rows: int, columns: int, path: Path, most_cells: int) -> None:
    sizes = {
        "rows": (rows, limits.ROWS),
        "columns": (columns, limits.COLUMNS),
        "cells": (rows * columns, most_cells),
    }
    for unit, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"{path} has {size:,} {unit} or more; the limit is {limit:,} {unit}. Keep only "
                "the rows and columns that you need."
            )


def titled_grid(columns: Sequence[tuple[str, np.ndarray]], notes: Iterable[str] = ()) -> Grid:
    """From the title and the texts of each column."""
    cells = {
        position: np.concatenate([np.array([clean(title)], dtype=object), texts])
        for position, (title, texts) in enumerate(columns)
    }
    return Grid(pd.DataFrame(cells, dtype=object), notes=tuple(notes), has_titles=True)


def cell_text(value: object) -> str:
    """Of a value from a format that knows numbers from text."""
    if isinstance(value, float | Decimal):
        if math.isnan(value):
            return ""
        text = f"{float(value):.15g}"
        # A stored 1.234 is known to be a decimal, and a last zero keeps it one.
        return f"{text}0" if "." in text and numbers.is_two_faced(text) else text
    return "" if value is None else clean(str(value))


def clean(cell: str) -> str:
    """Without invisible characters, and with single spaces between its words."""
    if cell.isprintable() and " " not in cell:  # most cells, and quick to see
        return cell
    return " ".join(_TERMINAL_COLOURS.sub("", cell).translate(_INVISIBLE).split())
