import pytest

from provider.feeds import local_files
from tests.support import partners


@pytest.fixture(autouse=True)
def no_pause(monkeypatch):
    monkeypatch.setattr(local_files, "_QUIET_SECONDS", 0)


@pytest.fixture
def partner():
    with partners.serving() as serving:
        yield serving
