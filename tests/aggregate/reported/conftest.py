import pytest

from aggregate.reported import read_reported


@pytest.fixture(scope="module")
def read_rows(tmp_path_factory):
    """Reads a file with these rows, each a line of text or a sequence of cells."""
    path = tmp_path_factory.mktemp("rows") / "counts.csv"

    def write_and_read(*rows, **options):
        lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_reported(path, **options)

    return write_and_read
