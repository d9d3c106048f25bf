"""`Unit`: a unit of description as the public may see it.

Defaults are applied, codes are replaced by their terms, and scan numbers are composed. Internal
fields are removed.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from types import MappingProxyType
from typing import Any, TypeVar

from mappings import access
from mappings.access import images
from mappings.access.changes import SOURCE_XML
from mappings.access.classified_pages import ClassifiedPages, classified_pages
from mappings.access.images import Audience, Grade, ImageAccess
from mappings.authorities.authority import Authority
from mappings.dates import ParsedDate, read_range
from mappings.ead_source.closed_images import without_image_addresses
from mappings.images import Image
from mappings.licences import Licence, read_licence
from mappings.normal_dates import with_normal
from mappings.profile import Profile
from mappings.profile.field_types.number import scan_page
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.profile.value_rules import well_formed
from mappings.relations import Link
from mappings.site import Collection
from mappings.text import digest, strip_name_marks

Fields = dict[str, str]  # values by field name
Matches = Mapping[tuple[str, str], Authority]  # by the field's name and the name in it

_NO_MATCHES: Matches = MappingProxyType({})
_Result = TypeVar("_Result")


def once_per_unit(compute: Callable[["Unit"], _Result]) -> Callable[["Unit"], _Result]:
    """Decorate a function of a unit, so that its result is cached in `unit.cache`.

    The result is shared, so no caller may change it.
    """

    @wraps(compute)
    def cached(unit: "Unit") -> _Result:
        if compute not in unit.cache:
            unit.cache[compute] = compute(unit)
        result: _Result = unit.cache[compute]
        return result

    return cached


class Unit:
    """A fonds, series, file or item, with only its public fields. All output is made from these."""

    __slots__ = (
        "_fields",
        "_stored_images",
        "authorities",
        "cache",
        "collection",
        "created",
        "depth",
        "has_old_identifier",
        "images_open",
        "key",
        "level",
        "licence",
        "marked",
        "parent",
        "profile",
        "related",
        "source_xml",
        "values",
        "withheld",
    )

    def __init__(
        self,
        collection: Collection,
        profile: Profile,
        level: Level,
        key: str,
        fields: Mapping[str, str],
        parent: "Unit | None",
        created: str,
        *,
        has_old_identifier: bool = False,
        stored_images: Callable[[], Sequence[Image]] | None = None,
    ) -> None:
        self._stored_images = stored_images  # restricted ones too; fetched only if asked for
        self.has_old_identifier = has_old_identifier
        self.collection = collection
        self.profile = profile
        self.level = level
        self.key = key
        self.parent = parent
        self.related: Sequence[Link] = ()  # set by the renderer, on the record itself
        self.created = created  # YYYY-MM-DD of the load that brought it
        self.depth: int = parent.depth + 1 if parent else 0
        self.cache: dict[object, Any] = {}  # mostly filled by `once_per_unit`
        # Filled by whoever has the store at hand. `mappings.authorities.access_points` reads it.
        self.authorities = _NO_MATCHES

        # The unit's EAD as it was loaded, internal parts included. Only `mappings.ead_source` reads
        # it, and removes those parts.
        self.source_xml = fields.get(SOURCE_XML, "") if SOURCE_XML in level.fields else ""
        values = {**level.defaults, **fields}
        self._fields = fields  # internal ones too, for the access rules alone
        restricted = access.is_restricted(fields, level.defaults)
        self.withheld: bool = restricted or bool(parent and parent.withheld)
        # None where no level from the fonds down has an image restriction.
        self.images_open: bool | None = images.are_open(
            level, values, parent.images_open if parent else None
        )
        if self.images_open is False:
            for name in level.image_links:
                values.pop(name, None)
            if self.source_xml:
                values = without_image_addresses(values, self.source_xml)
        if not level.public.issuperset(values):
            values = {name: value for name, value in values.items() if name in level.public}
        self.values = values  # no value is empty
        # A unit that states something unreadable has no licence: it may not mean its parent's.
        self.licence: Licence | None = parent.licence if parent else collection.licence
        if level.licence and (stated := values.get(level.licence.name)):
            self.licence = read_licence(stated)
        self.marked: dict[str, str] = {}  # the original text of values that had `{#…#}` marks
        if "#" in "".join(values.values()):
            self._strip_name_marks()
        self._look_up_codes()
        self._fill_key_and_scans()

    @property
    def title(self) -> str:
        """The value of the unit's title field, or "" if it has none."""
        return self.values.get(self.level.title.name, "") if self.level.title else ""

    @property
    def number(self) -> str:
        return self.values.get(self.level.number.name, "") if self.level.number else ""

    @property
    def name(self) -> str:
        """The name to display: the title or, failing that, a date, number, key or level name."""
        if title := self.title:
            return title
        dated = self.level.parent and next((date.typed for date in self.datings()), self.number)
        return dated or (self.key if self.level.is_record else self.number or self.level.name)

    @property
    def level_name(self) -> str:
        return (self.level.label and self.values.get(self.level.label.name)) or self.level.name

    @property
    @once_per_unit
    def has_authorities(self) -> bool:
        """Whether the authority file has any name, place or subject of the unit or an ancestor."""
        return bool(self.authorities or (self.parent and self.parent.has_authorities))

    @property
    def is_fonds(self) -> bool:
        return self.parent is None and self.level.text.fonds

    @property
    def is_set(self) -> bool:
        return self.is_fonds or not self.level.is_record

    @property
    @once_per_unit
    def set_spec(self) -> str:
        """The OAI-PMH setSpec of the unit if it is a set, or else of the nearest set above it."""
        above = self.parent.set_spec if self.parent else self.collection.name
        if not self.is_set:
            return above
        own = self.key if self.level.keys else self.key.rsplit(":", 1)[-1]
        return f"{above}:{set_part(own)}"

    @property
    @once_per_unit
    def identifier(self) -> str:
        site, name = self.collection.site, self.collection.name
        return site.identifier(name, self.key, escapes_all=self.has_old_identifier)

    @property
    @once_per_unit
    def page(self) -> str | None:
        return self.collection.site.page(self.collection.name, self.key)

    @property
    def images(self) -> tuple[Image, ...]:
        """The unit's unrestricted images on our server, in page order, for feeds and exports."""
        if not self._stored_images:
            return ()
        return tuple(image for image, access in self.graded_images() if access.grade is Grade.OPEN)

    @property
    def has_public_images(self) -> bool:
        """Whether the public may see any image that we serve, downloadable or view-only."""
        return bool(self._stored_images and self.images_for(Audience.PUBLIC))

    @property
    def image_access(self) -> ImageAccess:
        """Who may see the unit's images, apart from any classified pages. Ancestors count too."""
        if self.withheld:
            return images.WITHHELD
        path = [
            (unit.level, {**unit.level.defaults, **unit._fields})
            for unit in (*self.ancestors(), self)
        ]
        return images.unit_access(path, dict(self.collection.image_access))

    def images_for(self, audience: Audience) -> tuple[Image, ...]:
        return tuple(image for image, access in self.graded_images() if access.admits(audience))

    @once_per_unit
    def graded_images(self) -> Sequence[tuple[Image, ImageAccess]]:
        """Return (image, who may see it) for all the unit's images, restricted ones included."""
        stored = self._stored_images() if self._stored_images else ()
        return self.grade(stored) if stored else ()

    def grade(self, own: Sequence[Image]) -> list[tuple[Image, ImageAccess]]:
        """Return (image, who may see it) for each image in `own`, as if it were this unit's."""
        return images.graded(own, self.image_access, self.classified_pages)

    @property
    def classified_pages(self) -> ClassifiedPages | None:
        """The range of the unit's pages that are classified as secret, or None."""
        scans = self.level.text.images
        first_scan = self.get(self.level.field(scans.first)) if scans else ""
        return classified_pages(self.level, self._fields, first_scan)

    def ancestors(self) -> list["Unit"]:
        """Return the unit's ancestors, from the fonds down."""
        found = []
        unit = self.parent
        while unit:
            found.append(unit)
            unit = unit.parent
        return found[::-1]

    def path(self) -> str:
        """Return the names from the fonds down to this unit, joined as "Fonds › Series › File"."""
        return " › ".join(unit.name for unit in (*self.ancestors(), self))

    def withheld_at(self) -> "Unit | None":
        """Return the topmost restricted unit among this one and its ancestors, or None."""
        return next((unit for unit in (*self.ancestors(), self) if unit.withheld), None)

    def holder(self, field: Field) -> "Unit | None":
        """Return this unit or its ancestor, whichever is at `field`'s level, or else None."""
        unit: Unit | None = self
        while unit and unit.level.depth > field.depth:
            unit = unit.parent
        return unit if unit and unit.level.depth == field.depth else None

    def get(self, field: Field) -> str:
        holder = self.holder(field)
        return holder.values.get(field.name, "") if holder else ""

    def values_of(self, field: Field) -> list[str]:
        """Return a field's separate values, from this unit or its ancestor at the field's level."""
        holder = self if field.depth == self.level.depth else self.holder(field)
        if not holder or field.name not in holder.values:
            return []
        if field not in holder.cache:
            holder.cache[field] = field.split(holder.values[field.name])
        values: list[str] = holder.cache[field]
        return values

    def entries(self, group: str) -> list[dict[str, str]]:
        """Return a repeating group's public values, as one {field name: value} per repetition."""
        fields = [field for field in self.level.fields.values() if field.group == group]
        columns = [(field, field.entries(self.values.get(field.name, ""))) for field in fields]
        found = (
            {
                field.name: value
                for field, column in columns
                if field.is_public
                and (value := "".join(column[index : index + 1]) or field.text.default)
            }
            for index in range(max(len(column) for _, column in columns))
        )
        return [entry for entry in found if entry]

    @once_per_unit
    def datings(self) -> list[ParsedDate]:
        """Return the unit's own dates. There are several only if its date field repeats."""
        short_years = self.profile.text.short_years
        match self.level.date:
            case [start, end] if start.name in self.values or end.name in self.values:
                return [read_range(self.get(start), self.get(end), short_years)]
            case [only] if only.group and (normal := self.level.normal_date):
                return [
                    with_normal(read_range(typed, "", short_years), entry.get(normal.name, ""))
                    for entry in self.entries(only.group)
                    if (typed := entry.get(only.name))
                ]
            case [only]:
                return [read_range(value, "", short_years) for value in self.values_of(only)]
        return []

    def part(self, name: str) -> str | None:
        """Return the value that fills the slot `{name}` in a key or scan-number template.

        It comes from this unit or an ancestor. If there is no ancestor at the field's level, return
        the level's `placeholder` for its number field, and None for any other.
        """
        field = self.level.find(name)
        if holder := self.holder(field):
            return holder.values.get(name)
        skipped = self.level.above[field.depth]
        return skipped.text.placeholder if field is skipped.number else None

    def _strip_name_marks(self) -> None:
        for name, value in list(self.values.items()):
            if (plain := strip_name_marks(value).strip()) != value:
                self.marked[name] = value
                if plain:
                    self.values[name] = plain
                else:
                    del self.values[name]

    def _look_up_codes(self) -> None:
        level, values = self.level, self.values
        for field in level.coded:
            if joined := field.with_terms(values.get(field.name, "")):
                values[field.name] = joined
        if level.number and level.number.codes and level.title and level.title.is_public:
            names = level.number.codes.under([self.part(name) or "" for name in level.number.under])
            if (name := names.get(self.number)) and name != self.number:
                values[level.title.name] = name
                self.marked.pop(level.title.name, None)

    def _fill_key_and_scans(self) -> None:
        level, values = self.level, self.values
        if level.key_field:
            values[level.key_field.name] = self.key
        for field in level.scans:
            page = values.get(field.name)
            part = well_formed(level, self.part)
            if not page and field.first_scan and (first := field.first_scan.fill(part)):
                page = scan_page(field, first)
            if page and field.scan and field.matches(page):
                values[field.name] = (field.scan.fill(part) or "") + page


def set_part(number: str) -> str:
    """Return a unit's number for use in a setSpec, hashed if it has unsafe characters."""
    plain = number.isascii() and number.replace("-", "").replace(".", "").isalnum()
    return number if plain else digest(number)
