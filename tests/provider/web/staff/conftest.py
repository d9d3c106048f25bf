from functools import partialmethod

import jinja2
import pytest
from flask.templating import Environment

from tests.support.staff import Clerk, add_accounts


@pytest.fixture(autouse=True)
def compiled_once(monkeypatch, tmp_path_factory):
    """Each test has an app of its own, and compiling the templates would be most of its time."""
    cache = jinja2.FileSystemBytecodeCache(str(tmp_path_factory.getbasetemp()))
    create = Environment.__init__
    monkeypatch.setattr(Environment, "__init__", partialmethod(create, bytecode_cache=cache))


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
