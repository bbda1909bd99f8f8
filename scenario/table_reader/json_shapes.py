"""Finding the tables in a JSON document, whichever of the usual shapes they have."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from scenario.table_reader.cells import SAMPLE_ROWS, content_of

# Values by the title of their column. Nested fields have dotted titles.
Record = dict[str, Any]

# The title of the column that is made of an object's keys.
_KEY = "key"
# Fields that only wrap a record's own, as in ArcGIS, GeoJSON and Opendatasoft.
_WRAPPERS = {"attributes", "properties", "fields"}


class Found(NamedTuple):
    records: list[Record]
    # If not, the titles are only positions, and a header may be among the records.
    has_titles: bool = True
    # The name of the table in whose records these are listed, if any.
    within: str | None = None


def tables_in(value: object, name: str = "") -> dict[str, Found]:
    """By the dotted keys that lead to them.

    >>> tables_in({"source": "a survey", "data": [{"cases": {"new": 3}}]})["data"].records
    [{'cases.new': 3}]
    """
    if isinstance(value, list):
        return _tables_in_list(value, name)
    if not isinstance(value, dict):
        return {}
    records = _from_named_rows(value) or _from_arrays(value) or _from_keyed_values(value)
    if records:
        return {name: Found(records)}
    by_key = {key: tables_in(item, _joined(name, key)) for key, item in value.items()}
    stacked = _stacked(value, by_key)
    if stacked:
        return {name: Found(stacked)}
    return {inner: table for tables in by_key.values() for inner, table in tables.items()}


def is_plain(value: object) -> bool:
    return not isinstance(value, dict | list)


def count_dates(records: Iterable[Record]) -> int:
    """The distinct ones, among the first records."""
    values = (value for record in islice(records, SAMPLE_ROWS) for value in record.values())
    texts = {value for value in values if isinstance(value, str)}
    return sum(content_of(text) == "date" for text in texts)


def _joined(name: str, key: str) -> str:
    return f"{name}.{key}" if name else key


def _flat(fields: dict[str, Any], name: str = "") -> Record:
    record: Record = {}
    for key, value in fields.items():
        if not isinstance(value, dict):
            record[_joined(name, key)] = value
        elif key in _WRAPPERS and fields.keys().isdisjoint(value):
            record |= _flat(value, name)
        else:
            record |= _flat(value, _joined(name, key))
    return record


def _plain_part(record: Record) -> Record:
    return {title: value for title, value in record.items() if is_plain(value)}


def _tables_in_list(items: list[Any], name: str) -> dict[str, Found]:
    items = [item for item in items if item is not None]
    if not items:
        return {}
    if all(isinstance(item, dict) for item in items):
        records = [_flat(item) for item in items]
        return {name: Found(records)} | _tables_in_records(records, name)
    if all(isinstance(item, list) and all(map(is_plain, item)) for item in items):
        rows = [{str(position): cell for position, cell in enumerate(row)} for row in items]
        return {name: Found(rows, has_titles=False)}
    # The World Bank puts a word on the page before the list of its records.
    lists = [item for item in items if isinstance(item, list)]
    return _tables_in_list(lists[0], name) if len(lists) == 1 else {}


def _tables_in_records(records: list[Record], name: str) -> dict[str, Found]:
    """Where each record has a list of its own, as a country has its days: all those together."""
    by_field: dict[str, list[Record]] = {}
    for record in records:
        for title, value in record.items():
            if isinstance(value, list) and value and all(isinstance(v, dict) for v in value):
                shared = _plain_part(record)
                by_field.setdefault(title, []).extend(shared | _flat(item) for item in value)
    return {_joined(name, title): Found(inner, within=name) for title, inner in by_field.items()}


def _from_named_rows(fields: dict[str, Any]) -> list[Record]:
    """Rows as lists, with the titles apart, as pandas ("split") and Socrata write them."""
    rows = fields.get("data", fields.get("rows"))
    described = _flat({key: value for key, value in fields.items() if value is not rows})
    keys = ("columns", "fields", "headers", "meta.view.columns")
    columns = next((described[key] for key in keys if key in described), None)
    if not (isinstance(rows, list) and isinstance(columns, list)):
        return []
    if not all(isinstance(row, list) and len(row) == len(columns) for row in rows):
        return []
    titles = [
        str(column.get("name", column.get("id")) if isinstance(column, dict) else column)
        for column in columns
    ]
    if len(set(titles)) < len(titles):
        titles = [f"{title} ({position})" for position, title in enumerate(titles, start=1)]
    records = [dict(zip(titles, row, strict=True)) for row in rows]
    index = fields.get("index")
    if isinstance(index, list) and len(index) == len(rows):
        return _with_keys(index, records)
    return records


def _from_arrays(fields: dict[str, Any]) -> list[Record]:
    """An array for each column."""
    lists = {title: value for title, value in _flat(fields).items() if isinstance(value, list)}
    if len(lists) < 2 or not all(all(map(is_plain, cells)) for cells in lists.values()):
        return []
    if len({len(cells) for cells in lists.values()}) > 1:
        return []
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _from_keyed_values(fields: dict[str, Any]) -> list[Record]:
    """An object with a key for each row, or one of those for each column."""
    values = list(fields.values())
    if all(map(is_plain, values)):
        if not _name_rows(fields):
            return []
        return [{_KEY: key, "value": value} for key, value in fields.items()]
    if not all(isinstance(value, dict) for value in values):
        return []
    if not _name_rows(fields) and all(_is_column(value) for value in values):
        keys = list(dict.fromkeys(key for column in values for key in column))
        by_key: dict[str, Record] = {key: {} for key in keys}
        for title, column in fields.items():
            for key, cell in column.items():
                by_key[key][title] = cell
        return _with_keys(keys, list(by_key.values()))
    records = [_flat(value) for value in values]
    are_plain = all(is_plain(cell) for record in records for cell in record.values())
    if are_plain and len(records) > 1 and (_name_rows(fields) or _are_alike(records)):
        return _with_keys(list(fields), records)
    return []


def _is_column(cells: dict[str, Any]) -> bool:
    return _name_rows(cells) and all(map(is_plain, cells.values()))


def _name_rows(fields: dict[str, Any]) -> bool:
    """Whether the keys are dates or numbers, which name rows rather than columns."""
    keys = list(islice(fields, SAMPLE_ROWS))
    return bool(keys) and all(key[:1].isdecimal() or content_of(key) == "date" for key in keys)


def _with_keys(keys: list[Any], records: list[Record]) -> list[Record]:
    """Keys that just count the rows say nothing."""
    are_counted = [str(key) for key in keys] == [str(number) for number in range(len(keys))]
    if are_counted:
        return records
    title = _KEY
    while any(title in record for record in records):
        title = f"outer {title}"
    return [{title: key} | record for key, record in zip(keys, records, strict=True)]


def _are_alike(records: list[Record]) -> bool:
    first = records[0].keys()
    return all(2 * len(first & other.keys()) > min(len(first), len(other)) for other in records)


def _stacked(fields: dict[str, Any], by_key: dict[str, dict[str, Found]]) -> list[Record]:
    """A table under each key, such as a country's, and all alike: one table with those keys."""
    if len(fields) < 2 or any(len(tables) != 1 for tables in by_key.values()):
        return []
    tables = {key: table for key, found in by_key.items() for table in found.values()}
    if not all(table.has_titles for table in tables.values()):
        return []
    if not _are_alike([table.records[0] for table in tables.values()]):
        return []
    keys = []
    records = []
    for key, table in tables.items():
        holder = fields[key]
        has_more = isinstance(holder, dict) and not all(map(is_plain, holder.values()))
        shared = _plain_part(holder) if has_more else {}
        keys += [key] * len(table.records)
        records += [shared | record for record in table.records]
    return _with_keys(keys, records)
