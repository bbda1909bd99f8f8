"""The cells of a Parquet file."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scenario.basics import limits
from scenario.basics.errors import InputError, list_some
from scenario.table_reader.cells import Grid, cell_text, check_shape, titled_grid

if TYPE_CHECKING:
    import pyarrow as pa
    import pyarrow.parquet as pq

# What pandas calls an index that has no name.
_UNNAMED_INDEX = "__index_level_"


def is_parquet(content: bytes) -> bool:
    """A gene may be called PAR1 too, but text does not end in it, nor hold Thrift's bytes."""
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or content[4:5] == b"\x15")


def from_parquet(content: bytes, path: Path) -> Grid:
    import pyarrow as pa

    try:
        return _read(content, path)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InputError(
            f"{path} is a damaged Parquet file ({error}). Export or download it again."
        ) from None


def _read(content: bytes, path: Path) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(io.BytesIO(content))
    _check_size(metadata, path)
    leaves = list(metadata.schema)
    plain = [leaf.path for leaf in leaves if leaf.max_repetition_level == 0]
    lists = {leaf.path.partition(".")[0]: None for leaf in leaves if leaf.max_repetition_level}
    # As dictionaries, a long text that is repeated takes its room only once.
    file = pq.ParquetFile(io.BytesIO(content), read_dictionary=plain)
    # Group by group, since pyarrow can't join the dictionaries of nested fields.
    groups = [file.read_row_group(number, plain) for number in range(file.num_row_groups)]
    table = pa.concat_tables(groups or [file.schema_arrow.empty_table()])
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()

    # Pandas stores the names of the rows last, where a table shows them first.
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    named = zip(table.column_names, table.columns, strict=True)
    columns = [
        ("" if name.startswith(_UNNAMED_INDEX) else name, _texts(column))
        for name, column in sorted(named, key=lambda pair: pair[0] not in index)
    ]
    notes = [f"Left out {list_some(lists)}, whose cells hold lists."] if lists else []
    return titled_grid(columns, notes)


def _check_size(metadata: "pq.FileMetaData", path: Path) -> None:
    """From what the file states, before any of it is unpacked."""
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    check_shape(sum(group.num_rows for group in groups), metadata.num_columns, path, limits.CELLS)
    if sum(group.total_byte_size for group in groups) > limits.FILE_BYTES:
        raise InputError(
            f"{path} holds more than {limits.FILE_BYTES / 1e6:,.0f} MB unpacked, the limit for one "
            "file. Keep only the rows and columns that you need."
        )


def _texts(column: "pa.ChunkedArray") -> np.ndarray:
    """Each distinct value is written out once."""
    import pyarrow as pa

    parts = [np.empty(0, dtype=object)]
    for chunk in column.chunks:
        if isinstance(chunk, pa.ExtensionArray):
            chunk = _without_extension(chunk)
        encoded = chunk if pa.types.is_dictionary(chunk.type) else chunk.dictionary_encode()
        distinct = encoded.dictionary
        if pa.types.is_float32(distinct.type):  # or else 0.1 would be 0.100000001490116
            distinct = distinct.cast(pa.string()).cast(pa.float64())
        texts = [cell_text(_decoded(value)) for value in distinct.to_pylist()]
        codes = encoded.indices.cast(pa.int64()).fill_null(len(texts)).to_numpy()
        parts.append(np.array([*texts, ""], dtype=object)[codes])
    return np.concatenate(parts)


def _without_extension(chunk: "pa.ExtensionArray") -> "pa.Array":
    """Pandas stores a week or a month as a count since 1970, which only it can spell out."""
    import pyarrow as pa

    return pa.array(chunk.to_pandas().map(str, na_action="ignore"), pa.string(), from_pandas=True)


def _decoded(value: object) -> object:
    """Older writers store text as plain bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else value
