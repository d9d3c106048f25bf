"""The names of earlier releases whose successors take other arguments."""

from collections.abc import Iterable
from typing import Any

from fondsfeed_compat.members import with_old_keywords
from loaders.catalogue.tree import Tree
from loaders.forms import permissions
from loaders.pipeline import load
from loaders.pipeline.collection_load import CollectionLoad
from loaders.pipeline.row_stager import RowStager
from loaders.pipeline.transaction import Transaction
from loaders.readers.limits import Limit
from loaders.rows import Source
from loaders.validation.table import TableValidator
from mappings.crosswalks import ead_paths
from mappings.problems import TRANSLATIONS, ProblemType, Severity
from mappings.profile import Profile
from mappings.profile.levels import Level
from store.units import StoredUnit


class _AnyProblemType(type):
    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, ProblemType)


class Kind(ProblemType, metaclass=_AnyProblemType):
    def __init__(self, severity: Severity, code: str, *, en: str, zh: str) -> None:
        super().__init__(severity, code, en)
        TRANSLATIONS.texts("zh")[code, en] = zh


def limit(code: str, most: int, *, en: str, zh: str) -> Limit:
    return Limit(most, Kind("error", code, en=en, zh=zh))


def t(en: str, zh: str, /, **values: object) -> str:
    from provider.web.language import language

    wording = zh if language() == "zh" and zh else en or zh
    return wording.format_map(values) if values else wording


def apply(change: Transaction, sources: Iterable[Source]) -> None:
    load.load_sources(change, sources, commit=False)


def refuse_side_effects(change: Transaction, tree: Tree, edited: StoredUnit | None) -> None:
    permissions.refuse_side_effects(change, [edited.id] if edited else [])


class Comparer(RowStager):
    def __init__(self, intake: CollectionLoad, source: Source) -> None:
        self._validator = TableValidator(source, intake.profile, intake.stored_fields_of)
        self._report = intake.transaction.report
        super().__init__(
            intake, source, names_describe=self._validator.columns.feed_position is None
        )

    def stage_rows(self) -> None:
        for rows in self._validator.batches(self._report.add):
            self.stage(rows)


carrier = with_old_keywords(ead_paths.element_for_attribute, {"place": "elements"})


def level(each: Level) -> str:
    from provider.web.staff import labels

    return labels.level(each)


def profile(each: Profile) -> str:
    from provider.web.staff import labels

    return labels.profile(each)
