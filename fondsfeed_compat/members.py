"""The renamed attributes, methods and arguments. Their old names are added as a module is made."""

import warnings
from collections.abc import Callable
from functools import wraps
from inspect import isfunction, signature
from types import ModuleType
from typing import Any

_LOAD, _WRITER, _CONFIG = {"intake": "load"}, {"editor": "writer"}, {"recipe": "config"}
_DRAFT, _DRAFTS = {"claim": "draft"}, {"claims": "drafts"}
_TRANSIENT, _PUBLICATION = {"passing": "transient"}, {"listing": "publication"}
_HARVESTED = {"crop": "harvested"}

# By module and class, as they are named now: each old attribute or method, and its new name.
_MEMBERS: dict[str, dict[str, dict[str, str]]] = {
    "loaders.forms.submission": {"Submission": {"place": "ancestry"}, "ParsedSubmission": _DRAFT},
    "loaders.harvest.single_components": {"ComponentTree": {"place": "attach"}},
    "loaders.pipeline.collection_load": {"CollectionLoad": _WRITER},
    "loaders.pipeline.renderer": {
        "RenderBatch": {"old_listings": "old_publications"},
        "Rendered": {"listings": "publications"},
    },
    "loaders.pipeline.transaction": {"Transaction": _WRITER},
    "loaders.pipeline.unit_writer": {"UnitWriter": {"agenda": "queue"}},
    "loaders.validation.drafts": {"AncestorDrafts": _DRAFT | _DRAFTS},
    "loaders.validation.row_parser": {"ParsedRow": _DRAFT},
    "mappings.crosswalks.ead_lines": {"EadLine": {"place": "elements"}},
    "mappings.units": {"Unit": {"each": "values_of"}},
    "provider.jobs.control": {"Jobs": _TRANSIENT},
    "provider.jobs.tasks": {"JobRun": _TRANSIENT},
    "provider.web.public.search_form": {"SearchForm": {"shelves": "views"}},
    "provider.web.staff.form": {
        "CataloguingForm": {"place": "ancestry", "typed_place": "typed_ancestry"}
    },
    "provider.web.views": {"UnitView": _PUBLICATION | {"shelf": "collection"}},
    "store.published.exports": {"ExportRow": _PUBLICATION},
    "store.temp.stage": {
        "AncestorVariant": _DRAFT,
        "Stage": {"place": "source_and_row", "claimants": "rows_giving"},
    },
}
# By module: each old argument of its public functions and methods, and its new name.
_ARGUMENTS: dict[str, dict[str, str]] = {
    "loaders.forms.subtree": _WRITER,
    "loaders.harvest.rows": _WRITER | _HARVESTED,
    "loaders.harvest.single_components": _WRITER | _HARVESTED,
    "loaders.pipeline.ancestors": _LOAD,
    "loaders.pipeline.guards.moves": _LOAD | _DRAFT | _DRAFTS,
    "loaders.pipeline.guards.skipped": _LOAD,
    "loaders.pipeline.nesting": _LOAD,
    "loaders.pipeline.publisher": _CONFIG | {"agenda": "queue"},
    "loaders.pipeline.renderer": _CONFIG,
    "loaders.pipeline.repeated_keys": _LOAD,
    "loaders.pipeline.search_documents": _PUBLICATION,
    "loaders.pipeline.withdrawal": _LOAD,
    "loaders.pipeline.workers": _CONFIG,
    "provider.accounts": _TRANSIENT,
    "provider.jobs.results": _TRANSIENT,
    "store.published.publications": _PUBLICATION,
    "store.temp.stage": _DRAFTS | {"likeness": "match_key", "claim_id": "variant_id"},
    "store.transient.attempts": _TRANSIENT,
    "store.transient.jobs": _TRANSIENT,
}


def add_old_members(module: ModuleType) -> None:
    """Let a module's functions and classes answer to the old names in the two tables."""
    classes, arguments = _MEMBERS.get(module.__name__, {}), _ARGUMENTS.get(module.__name__, {})
    if not (classes or arguments):
        return
    _accept_old_keywords(module, arguments)
    for class_name, owner in vars(module).items():
        if isinstance(owner, type) and owner.__module__ == module.__name__:
            members = classes.get(class_name, {})
            _accept_old_keywords(owner, arguments | members)
            for old, new in members.items():
                setattr(owner, old, _forwarding(old, new))


def _accept_old_keywords(owner: ModuleType | type, renamed: dict[str, str]) -> None:
    """Wrap each public function or constructor of `owner` that has a renamed argument."""
    for name in list(vars(owner)):
        is_public = name in ("__init__", "__new__") or not name.startswith("_")
        if is_public and isfunction(function := getattr(owner, name)):
            taken = signature(function).parameters
            if own := {old: new for old, new in renamed.items() if new in taken}:
                wrapped = with_old_keywords(function, own)
                is_static = isinstance(vars(owner)[name], staticmethod)
                setattr(owner, name, staticmethod(wrapped) if is_static else wrapped)


def with_old_keywords(function: Callable[..., Any], renamed: dict[str, str]) -> Any:
    """Wrap a function so that it also takes each old keyword in `renamed`, with a warning."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for old in keywords and keywords.keys() & renamed.keys():
            _warn(old, renamed[old])
            keywords[renamed[old]] = keywords.pop(old)
        return function(*arguments, **keywords)

    call.__signature__ = signature(call, follow_wrapped=False)  # type: ignore[attr-defined]
    return call


def _forwarding(old: str, new: str) -> property:
    def get(instance: object) -> Any:
        _warn(old, new)
        return getattr(instance, new)

    def assign(instance: object, value: Any) -> None:
        _warn(old, new)
        setattr(instance, new, value)

    return property(get, assign)


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is deprecated: it is now {new}", DeprecationWarning, stacklevel=3)
