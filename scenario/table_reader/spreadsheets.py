"""The sheets of an xlsx, xls or ods workbook, each through its library."""

import io
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from xml.parsers import expat

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.table_reader.cells import cell_text

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet
    from python_calamine import CalamineWorkbook
    from xlrd import Book
    from xlrd.sheet import Cell

# Each row's number, and the column and text of its cells. Both count from 1.
Rows = Iterator[tuple[int, list[tuple[int, str]]]]


class Sheet(NamedTuple):
    is_shown: bool
    rows: Callable[[], Rows]


def xlsx_sheets(content: bytes, path: Path) -> dict[str, Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {
        page.title: Sheet(page.sheet_state == "visible", partial(_xlsx_rows, page))
        for page in book.worksheets
    }


def _xlsx_rows(page: "ReadOnlyWorksheet") -> Rows:
    """In whatever order the file has.

    Openpyxl's own `iter_rows` drops, without a word, the rows and cells that are stored after
    one that they should precede. So this asks the parser beneath it.
    """
    from openpyxl.worksheet._reader import WorkSheetParser

    book = page.parent
    with page._get_source() as source:
        parser = WorkSheetParser(
            source,
            page._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for line, cells in parser.parse():
            yield line, [(cell["column"], cell_text(cell["value"])) for cell in cells]


def xls_sheets(content: bytes, path: Path) -> dict[str, Sheet]:
    """By xlrd, which can load one sheet at a time, and without the empty cells around it."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        raise InputError(
            f"{path} is password-protected, or is not a workbook ({error}). Save the table "
            "without a password, or as CSV."
        ) from None
    # Only a loaded sheet tells in public whether it is hidden.
    hidden = book._sheet_visibility
    return {
        title: Sheet(not hidden[position], partial(_xls_rows, book, title))
        for position, title in enumerate(book.sheet_names())
    }


def _xls_rows(book: "Book", title: str) -> Rows:
    page = book.sheet_by_name(title)
    book.unload_sheet(title)  # so that it is freed with `page`
    for line, cells in enumerate(page.get_rows(), start=1):
        texts = [cell_text(_xls_value(cell, book)) for cell in cells]
        yield line, list(enumerate(texts, start=1))


def _xls_value(cell: "Cell", book: "Book") -> object:
    """The file stores dates, truths and errors as numbers."""
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    return cell.value


def ods_sheets(content: bytes, path: Path) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(content)).open("content.xml") as xml:
        _OdsExtent(path).parser.ParseFile(xml)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        page.name: Sheet(
            page.visible == SheetVisibleEnum.Visible, partial(_ods_rows, book, page.name)
        )
        for page in book.sheets_metadata
    }


def _ods_rows(book: "CalamineWorkbook", title: str) -> Rows:
    rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    for line, values in enumerate(rows, start=1):
        yield line, list(enumerate(map(cell_text, values), start=1))


class _OdsExtent:
    """Refuses an ods workbook that stands for too much.

    A few bytes can repeat a row or a cell any number of times. Calamine spells out all sheets on
    opening the file, and ends the process if they don't fit in memory. So they are measured first.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._cells_of_earlier_sheets = 0
        self._characters = 0
        # Of the sheet, up to its last filled cell.
        self._height = 0
        self._width = 0
        # Where the present cell ends, and how many rows and cells it stands for.
        self._row = 0
        self._column = 0
        self._row_repeats = 1
        self._cell_repeats = 1
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._enter
        self.parser.CharacterDataHandler = lambda text: self._add_characters(len(text))

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        def times(name: str) -> int:
            return max(int(attributes.get(name, 1)), 1)

        if tag == "table:table":
            self._cells_of_earlier_sheets += self._height * self._width
            self._height = self._width = self._row = 0
        elif tag == "table:table-row":
            self._row_repeats = times("table:number-rows-repeated")
            self._row += self._row_repeats
            self._column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell_repeats = times("table:number-columns-repeated")
            self._column += self._cell_repeats
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                self._fill_cell()
                self._add_characters(sum(map(len, attributes.values())))
        elif tag == "text:s":  # a run of spaces
            self._add_characters(times("text:c"))

    def _fill_cell(self) -> None:
        self._height = self._row
        self._width = max(self._width, self._column)
        cells = self._cells_of_earlier_sheets + self._height * self._width
        if cells > limits.WORKBOOK_CELLS:
            raise InputError(
                f"{self._path} has sheets of {cells:,} cells or more; the limit is "
                f"{limits.WORKBOOK_CELLS:,} cells. Save the table that you need as CSV."
            )

    def _add_characters(self, count: int) -> None:
        self._characters += count * self._row_repeats * self._cell_repeats
        if self._characters > limits.FILE_BYTES:
            raise InputError(
                f"{self._path} holds more than {limits.FILE_BYTES / 1e6:,.0f} MB of text, the "
                "limit for one file. Save the table that you need as CSV."
            )
