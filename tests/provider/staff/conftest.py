import pytest

from tests.support.staff import Clerk, add_accounts


@pytest.fixture
def office(sqlite_archive):
    add_accounts(sqlite_archive)
    sqlite_archive.freeze_time()
    return sqlite_archive


@pytest.fixture
def member(office):
    return Clerk(office, "member")


@pytest.fixture
def assistant(office):
    return Clerk(office, "assistant")
