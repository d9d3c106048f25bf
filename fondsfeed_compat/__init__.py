"""Keeps the names of earlier releases working, each with a `DeprecationWarning`.

names.toml is the table of old and new names, and adapters.py has the few whose arguments changed.
members.py has the renamed attributes, methods and keyword arguments.
Each of the four packages calls `install` as it is imported. Nothing else of ours uses this.
"""

import sys
import tomllib
import warnings
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from fondsfeed_compat.members import add_old_members

_PACKAGES = ("mappings", "store", "loaders", "provider")


def install() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    for name in _PACKAGES:
        if name in sys.modules:
            vars(sys.modules[name]).setdefault("__getattr__", partial(_old_name, name))


class _Finder:
    """Finds our modules as usual, and makes a stand-in for one that has moved."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, _: object = None) -> ModuleSpec | None:
        if path is None or not name.startswith(tuple(f"{package}." for package in _PACKAGES)):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            if type(spec.loader) is SourceFileLoader:
                spec.loader = _Loader(name, spec.origin)
            return spec
        if name in _table()["modules"]:
            return ModuleSpec(name, _StandIn(name, __file__), is_package=True)
        return spec


class _Loader(SourceFileLoader):
    """Lets a module that is still there answer to the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module).setdefault("__getattr__", partial(_old_name, module.__name__))
        add_old_members(module)


class _MovedModule(ModuleType):
    """Passes on what is assigned to it, so that patching a moved module still has its effect."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, ModuleType):
            super().__setattr__(name, value)
        else:
            new_module, new_name = str(_new_name(self.__name__, name)).split(":")
            setattr(import_module(new_module), new_name, value)


class _StandIn(SourceFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _MovedModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_old_name, module.__name__)


def _old_name(module: str, name: str) -> Any:
    """Return what a module used to offer under a name, or raise `AttributeError`."""
    old = f"{module}.{name}"
    # Python asks a package for a submodule before it imports it, and that is no old name.
    is_package = "__path__" in vars(sys.modules[module])
    if not (name.startswith("__") or (is_package and find_spec(old))) and (
        new := _new_name(module, name)
    ):
        new_module, new_name = new.split(":")
        found = getattr(import_module(new_module), new_name)
        advice = "use the module fondsfeed" if "compat" in new_module else f"it is now {new}"
        warnings.warn(f"{old} is deprecated: {advice}", DeprecationWarning, stacklevel=2)
        return found
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _new_name(module: str, name: str) -> str | None:
    """Return `module:name` as it is now, if the name has moved or been changed."""
    moved_to = _table()["modules"].get(module)
    new: str | None = _table()["names"].get(module, {}).get(name)
    return new or (f"{moved_to}:{name}" if moved_to else None)


@cache
def _table() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("names.toml").read_text(encoding="utf-8"))
