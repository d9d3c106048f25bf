import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import postgresql
from tests.support.archive import Archive

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

for name in ("FONDSFEED_HOME", "FONDSFEED_DATABASE"):
    os.environ.pop(name, None)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"would be skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def cluster():
    if not postgresql.is_installed():
        pytest.skip("PostgreSQL is not installed")
    started = postgresql.Cluster()
    yield started
    started.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def engine(request):
    return request.param


@pytest.fixture
def new_archive(request, tmp_path_factory):
    """Makes any number of homes, each with an empty store."""

    def make(engine="sqlite", **chosen):
        database = None
        if engine == "postgresql":
            cluster = request.getfixturevalue("cluster")
            database = cluster.new_database()
            request.addfinalizer(lambda: cluster.drop_database(database))
        made = Archive(tmp_path_factory.mktemp("archive"), database, **chosen)
        request.addfinalizer(made.close)
        return made

    return make


@pytest.fixture
def archive(new_archive, engine):
    """On each engine in turn."""
    return new_archive(engine)


@pytest.fixture
def sqlite_archive(new_archive):
    """For what does not depend on the engine."""
    return new_archive()
