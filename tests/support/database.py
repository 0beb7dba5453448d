import pytest

from blottleships.store.database import open_database


@pytest.fixture
def database(tmp_path):
    """A new one, where the commands look for it when run in `tmp_path`."""
    with open_database(tmp_path / "blottleships.db", create=True) as opened:
        yield opened
