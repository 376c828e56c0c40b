import pytest

from analysis.tables.options import TableOptions
from analysis.tables.reader import read_table


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file, and reads it as a table."""

    def read(content, needs=(), **options):
        path = tmp_path / "lab.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, TableOptions(**options), needs)

    return read
