"""What a changed profile would publish that the old one kept back."""

from collections.abc import Iterable, Iterator

from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.headings import fields_named
from mappings.profile.schema import ColumnSpec
from mappings.text import fold_heading
from mappings.units import Unit


def columns_revealed(old: Profile, new: Profile) -> Iterator[str]:
    """Yield the headings that were hidden or left out, and that would now fill a public field."""
    for heading in _headings(old):
        if not _is_published(old, heading) and _is_published(new, heading):
            yield heading


def restrictions_unread(old: Profile, new: Profile) -> Iterator[str]:
    """Yield the headings that restrict access under the old profile, but not under the new."""
    for heading in _headings(old):
        if _restricts(old, heading) and not _restricts(new, heading):
            yield heading


def restrictions_reread(old: Profile, new: Profile) -> Iterator[str]:
    """Yield the access columns that are new, or whose words have new meanings."""
    for heading, column in new.text.columns.items():
        if _restricts(new, heading) and column != old.text.columns.get(heading):
            yield heading


def fields_revealed(old: Unit, new: Unit, stored: Iterable[str]) -> list[str]:
    """Return the names of a unit's stored fields that only the new profile makes public.

    A withheld unit counts too, since its fields are published on the day that it is opened.
    """
    return [name for name in stored if name in new.values and name not in old.values]


def _headings(profile: Profile) -> list[str]:
    """Return the profile's declared columns, and the name of each field that none of them fills."""
    columns = profile.text.columns
    filled = {field for heading in columns for field in _fields(profile, heading)}
    paths = (
        field.path
        for level in profile.levels.values()
        for field in level.fields.values()
        if field not in filled
    )
    return list(dict.fromkeys((*columns, *paths)))


def _fields(profile: Profile, heading: str) -> list[Field]:
    """Return the fields that a column with this heading fills."""
    column = _declared(profile, heading)
    targets = filter(None, column.into) if column else [heading]
    return [field for target in targets for field in fields_named(profile, target)]


def _declared(profile: Profile, heading: str) -> ColumnSpec | None:
    columns = profile.text.columns.items()
    return next(
        (spec for name, spec in columns if fold_heading(name) == fold_heading(heading)), None
    )


def _is_published(profile: Profile, heading: str) -> bool:
    return any(field.is_public and not field.is_access for field in _fields(profile, heading))


def _restricts(profile: Profile, heading: str) -> bool:
    if (column := _declared(profile, heading)) and column.remarks:
        return True
    images = [level.image_restriction for level in profile.levels.values()]
    return any(field.is_access or field in images for field in _fields(profile, heading))
