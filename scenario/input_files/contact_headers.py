"""What the first lines of an edge list are: a header, its size, or contacts like the rest."""

import re
from pathlib import Path

import pandas as pd

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.input_files.contact_columns import role_of
from scenario.table_reader.cells import (
    SAMPLE_ROWS,
    Grid,
    content_of,
    count_figures,
    count_filled,
    is_comment,
)
from scenario.table_reader.headers import find_header
from scenario.table_reader.names import words
from scenario.table_reader.tables import Table

_WORDS_OF_TITLES = {
    *("id", "name", "case", "contact", "index", "person", "people", "node", "vertex", "user"),
    *("infector", "infectee", "sender", "recipient", "receiver", "caller", "callee", "friend"),
    *("participant", "respondent", "partner", "patient", "student", "pupil", "origin", "who"),
    *("destination", "whom", "first", "second", "head", "tail", "start", "end", "actor"),
    *("origen", "destino", "persona", "caso", "contacto", "de", "von", "nach", "personne"),
}
# What R, pandas and spreadsheets call columns that have no names.
_MADE_UP_TITLES = re.compile(r"(v|x|var|col|column ?)?[01] (v|x|var|col|column ?)?[12]")
# Among fewer people, a first contact may look like their number and that of the edges by chance.
_FEWEST_TO_BE_SURE = 10


def header_of_contacts(grid: Grid, path: Path) -> int | None:
    """People may have names, so a header of unknown words needs more than being text."""
    if grid.has_titles:
        return 0
    rows = grid.cells.iloc[:SAMPLE_ROWS].to_numpy().tolist()
    usual_header = find_header(grid)
    middle_row = rows[len(rows) // 2]
    has_figures = any(content_of(cell) == "number" for cell in middle_row)
    width = count_filled(rows[-1])
    for position, row in enumerate(rows):
        titles = [cell for cell in row if cell.strip("#%/")]
        if not {"source", "target"} <= set(map(role_of, titles)):
            continue
        if is_comment(row[0]):
            is_header = len(titles) == width  # or else it is a sentence with those words
        elif _are_like_people(titles, rows):
            is_header = _heads_its_like(grid, position, rows, path)
        elif any(len(title) > 1 for title in titles):
            is_header = True
        # Among people named by letters, "i j" is a contact like any other.
        elif position == 0:
            is_header = has_figures
        else:
            is_header = position == usual_header
        if is_header:
            return position
    if _has_numbered_rows(rows):
        return 0
    if not has_figures:
        return _header_above_names(grid, rows, path)
    if usual_header is None or is_comment(rows[usual_header][0]):
        return None
    return usual_header


def _form(cell: str) -> str:
    """What Person 1 and Person 7 have in common."""
    return re.sub(r"\d+", "0", cell.casefold())


def _are_like_people(titles: list[str], rows: list[list[str]]) -> bool:
    """Person 1 and Person 2 may be titles, or two of the people."""
    forms = {_form(title) for title in titles if role_of(title) in ("source", "target")}
    return any(_form(cell) in forms and cell not in titles for row in rows for cell in row)


def _heads_its_like(grid: Grid, position: int, rows: list[list[str]], path: Path) -> bool:
    """Such a row is a header only before all contacts, and if it has no weight or time."""
    follows_contacts = any(
        count_filled(row) > 1 and not is_comment(row[0]) for row in rows[:position]
    )
    if follows_contacts or count_figures(rows[position]):
        return False
    _mention_header(grid, position, path)
    return True


def _place_of(grid: Grid, position: int, path: Path) -> str:
    cells = [cell for cell in grid.cells.iloc[position] if cell]
    return f"{path}, line {grid.cells.index[position]} ({', '.join(cells[:4])})"


def _mention_header(grid: Grid, position: int, path: Path) -> None:
    mention(
        f"{_place_of(grid, position, path)} is read as a header. If it is a contact, put the "
        "titles source and target above it."
    )


def _has_numbered_rows(rows: list[list[str]]) -> bool:
    """R and pandas leave the corner empty above their numbers for the rows."""
    [corner, *titles], *below = rows
    numbers = [row[0] for row in below]
    are_numbered = all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers) > 0
    return are_numbered and not corner and count_filled(titles) == count_filled(below[0][1:]) > 1


def _header_above_names(grid: Grid, rows: list[list[str]], path: Path) -> int | None:
    """A first row whose cells come nowhere else, and are either titles or unlike the others."""
    full = (n for n, row in enumerate(rows) if count_filled(row) > 1 and not is_comment(row[0]))
    position = next(full, None)
    if position is None or position + 1 == len(rows):
        return None
    first = [cell for cell in rows[position] if cell]
    below = grid.cells.iloc[position + 1 :]
    if below.isin(first).any(axis=None):
        return None
    others = [cell for row in rows[position + 1 :] if count_filled(row) > 1 for cell in row if cell]
    if _are_titles(first, others):
        _mention_header(grid, position, path)
        return position
    if len(set(others)) < len(others):
        mention(
            f"{_place_of(grid, position, path)} is read as a contact, though these two have no "
            "other. If it is a header, write source and target in its place."
        )
    return None


def _are_titles(first: list[str], others: list[str]) -> bool:
    if set(map(_form, first)) & set(map(_form, others)):
        return False
    if _MADE_UP_TITLES.fullmatch(" ".join(first[:2]).casefold()):
        return True
    vocabulary = [{word.rstrip("0123456789") for word in words(cell)} for cell in first]
    others_words = {word for cell in others for word in words(cell)}
    if sum(bool(each & (_WORDS_OF_TITLES - others_words)) for each in vocabulary) > 1:
        return True
    are_codes = bool(others) and all(re.search(r"\d", cell) for cell in others)
    return are_codes and not re.search(r"[03-9]", "".join(first))


def without_size_line(table: Table) -> tuple[Table, list[str]]:
    """Also gives all the people, if the first line says how many there are.

    That line is "people", "people edges", or "people people edges" as in Matrix Market.
    """
    cells = table.cells
    first = [cell for cell in cells.iloc[0] if cell]
    if table.has_header or min(cells.shape) < 2 or not all(map(_is_count, first)):
        return table, []
    rest = cells.iloc[1:]
    *sizes, edges = map(int, first)
    if not sizes:
        sizes, edges = [edges], len(rest)
    # Some list each edge from both its ends.
    if len(set(sizes)) != 1 or len(sizes) > 2 or len(rest) not in (edges, 2 * edges):
        return table, []
    labels = pd.unique(rest.iloc[:, :2].to_numpy().ravel())
    if not all(map(_is_count, labels)):
        return table, []
    size = sizes[0]
    people = set(map(int, labels))
    lowest = 0 if 0 in people else 1
    if not max(people) - lowest < size <= 2 * len(people):
        return table, []

    place = f"{table.path}, line {cells.index[0]}"
    numbers = f"the numbers of people ({size:,}) and edges ({edges:,})"
    if len(first) == 1:
        numbers = f"the number of people ({size:,})"
    is_like_the_rest = len(first) == count_filled(rest.iloc[0]) == 2
    if is_like_the_rest and edges in people and size < _FEWEST_TO_BE_SURE:
        mention(f"{place} is read as a contact. If it gives {numbers}, remove it.")
        return table, []
    mention(f"{place} is read as {numbers}. If it is a contact, move it to the end.")
    rest = rest[[name for name in rest if rest[name].any()]]
    everyone = [str(person) for person in range(lowest, lowest + size)]
    return Table(table.path, rest, False, table.separator, table.notes), everyone


def _is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdecimal() and len(cell) < 10 and str(int(cell)) == cell


def check_stated_size(size: int, named: int, path: Path) -> None:
    """A few bytes can state any number of people, of whom only so many are `named` in the file."""
    if size - named > limits.UNNAMED_PEOPLE:
        raise InputError(
            f"{path} states {size:,} people, of whom it names at most {named:,}. The limit for "
            f"the others is {limits.UNNAMED_PEOPLE:,}. Correct that number."
        )
