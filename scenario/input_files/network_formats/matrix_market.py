"""Matrix Market files, as SuiteSparse and the Network Repository publish them."""

import io
import re
from pathlib import Path

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.input_files.contact_headers import check_stated_size
from scenario.input_files.contacts import Asked, Records
from scenario.input_files.network_formats.adjacency import records_of_matrix
from scenario.table_reader.cells import check_shape

# Some have just one % sign, which scipy refuses.
_BANNER = re.compile(r"\s*%+\s*MatrixMarket\b", re.IGNORECASE)
_NUMBERS_AN_ENTRY = {"pattern": 2, "integer": 3, "real": 3, "double": 3}


def is_matrix_market(opening: str) -> bool:
    return bool(_BANNER.match(opening))


def read_matrix_market(text: str, path: Path, asked: Asked) -> Records:
    from scipy import sparse
    from scipy.io import mminfo, mmread

    check_shape(text.count("\n"), 1, path, limits.CELLS)
    text = _BANNER.sub("%%MatrixMarket", text, count=1).replace("\xa0", " ")
    banner, *lines = text.split("\n")
    lines = [line.strip() for line in lines if line.strip() and not line.lstrip().startswith("%")]
    # Whole numbers are read as real ones, or scipy would cut a 0.5 among them down to 0.
    banner = re.sub(r"\binteger\b", "real", banner, flags=re.IGNORECASE)
    content = "\n".join([banner, *lines, ""]).encode(errors="replace")
    try:
        size, width, entries, layout, field, _ = mminfo(io.BytesIO(content))
        if size != width or size == 0:
            raise InputError(
                f"{path} is a matrix of {size:,} by {width:,}. Contacts need a square one, with a "
                "row and a column for each person."
            )
        _check_entries(lines[1:], entries, layout, field)
        check_stated_size(size, 2 * len(lines), path)
        matrix = sparse.coo_array(mmread(io.BytesIO(content)))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a valid Matrix Market file of contacts ({error!s:.200}). Download or "
            "export it again."
        ) from None
    return records_of_matrix(matrix, None, path, asked)


def _check_entries(lines: list[str], entries: int, layout: str, field: str) -> None:
    """scipy makes room for as many as are stated, and ignores what else stands on a line."""
    if field not in _NUMBERS_AN_ENTRY:
        raise ValueError(f"its entries are {field}")
    # Of a symmetric array, only one half is listed.
    is_complete = entries == len(lines) if layout == "coordinate" else entries <= 4 * len(lines)
    if not is_complete:
        raise ValueError(f"it states {entries:,} entries, and has {len(lines):,}")
    wanted = _NUMBERS_AN_ENTRY[field] if layout == "coordinate" else 1
    for line in lines:
        numbers = line.split()
        if len(numbers) != wanted:
            raise ValueError(f"its first line calls for {wanted} numbers an entry, unlike {line!r}")
        float(numbers[-1])  # scipy would read 1,5 as 1
