import pytest

from tests.support.package_index import package_index


@pytest.fixture
def index(monkeypatch):
    with package_index(monkeypatch) as running:
        yield running
