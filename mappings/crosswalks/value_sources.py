"""Compiling a crosswalk's value expressions, such as `主題|系列名`, `人名:name` and `@date`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from mappings.crosswalks.computed_values import COMPUTED, GroupValues, ReadValues
from mappings.personal_names import split_position
from mappings.profile import Profile
from mappings.profile.field_types.base import FieldType
from mappings.profile.fields import Field
from mappings.profile.levels import Level
from mappings.resource_types import MEDIUM, resource_types
from mappings.units import Unit

NO_GROUP: GroupValues = {}

_FILTERS: dict[str, Callable[[str], str]] = {
    "name": lambda text: split_position(text)[0],
    "position": lambda text: split_position(text)[1],
}


@dataclass(frozen=True)
class ValueSource:
    """A compiled crosswalk expression. `read` gets its values from a unit."""

    read: ReadValues
    fields: tuple[Field, ...] = ()
    group: str | None = None  # `read` is called once for each repetition of this group
    needs: str | None = None  # a field without which a unit has no values, so skip `read`
    text: str | None = None  # the value, if it is the same for every unit

    def flattened(self) -> ReadValues:
        """Return a version of `read` that itself loops over any repeating group."""
        read, group = self.read, self.group
        if group is None:
            return read
        return lambda unit, _: [
            text for repetition in repetitions(unit, group) for text in read(unit, repetition)
        ]


def repetitions(unit: Unit, group: str) -> list[dict[str, str]]:
    key = f"entries of {group}"
    if key not in unit.cache:
        unit.cache[key] = unit.entries(group)
    found: list[dict[str, str]] = unit.cache[key]
    return found


def constant(text: str) -> ValueSource:
    values = (text,) if text else ()
    return ValueSource(lambda _unit, _entry: values, text=text)


def combined(
    read: ReadValues, parts: Sequence[ValueSource], needs: str | None = None
) -> ValueSource:
    groups = sorted({part.group for part in parts if part.group})
    if len(groups) > 1:
        raise ValueError(f"one line cannot mix the groups {groups[0]} and {groups[1]}")
    fields = tuple(field for part in parts for field in part.fields)
    return ValueSource(read, fields, groups[0] if groups else None, needs)


def compile_source(text: str, level: Level, profile: Profile) -> ValueSource:
    """Compile an expression such as `主題` or `@date`. In `a|b`, `b` is used if `a` is empty."""
    choices = [_compile_alternative(part.strip(), level, profile) for part in text.split("|")]
    if len(choices) == 1:
        return choices[0]
    reads = [choice.read for choice in choices]

    def read(unit: Unit, entry: GroupValues) -> Sequence[str]:
        for read in reads:
            if values := read(unit, entry):
                return values
        return ()

    return combined(read, choices)


def _compile_alternative(text: str, level: Level, profile: Profile) -> ValueSource:
    if len(text) > 1 and text[0] == text[-1] == "'":
        return constant(text[1:-1])
    name, *filters = text.split(":")
    if name == "@level" and not (level.label or filters):
        return constant(level.name)
    if name == "@title" and level.title and level.title.is_public and not level.title.separator:
        name = level.title.name
    if not name.startswith("@"):
        field = _find_field(name, level)
        if filters == ["medium"] and not field.is_public:
            return constant("")  # a profile that hides the genre need not rewrite `dc:type` too
        source = _field_source(field, level, profile)
    elif name in COMPUTED:
        source = ValueSource(COMPUTED[name], tuple(_fields_behind(name, level)))
    else:
        raise ValueError(f"“{name}” is none of {', '.join(COMPUTED)}")
    for filter_name in filters:
        source = _filtered(source, filter_name, profile)
    return source


def _find_field(name: str, level: Level) -> Field:
    """Look up a field at this level or above. A prefix picks the level: `全宗-範圍與內容`."""
    outer, _, inner = name.partition("-")
    for above in level.above:
        if above.name == outer and inner in above.fields:
            return above.fields[inner]
    return level.find(name)


def _fields_behind(computed: str, level: Level) -> list[Field]:
    """Return the fields from which a computed value such as `@title` is taken."""
    images = level.text.images
    fields: dict[str, Sequence[Field | None]] = {
        "@key": [level.key_field],
        "@title": [level.title],
        "@name": [level.title],
        "@level": [level.label],
        "@date": [*level.date],
        "@pages": [level.field(images.first), level.field(images.last)]
        if images and images.last
        else [],
    }
    return [field for field in fields.get(computed, []) if field]


def _field_source(field: Field, level: Level, profile: Profile) -> ValueSource:
    if not field.is_public:
        raise ValueError(
            f"{field.path} is internal, and is never published; remove this line or, "
            "if it comes from a profile that this one extends, set the same key to [] here"
        )
    name, own = field.name, field.depth == level.depth

    def all_values(unit: Unit, _: GroupValues) -> Sequence[str]:
        return unit.values_of(field)

    def in_group(_: Unit, entry: GroupValues) -> Sequence[str]:
        return field.split_entry(entry[name]) if name in entry else ()

    def single(unit: Unit, _: GroupValues) -> Sequence[str]:
        return (value,) if (value := unit.values.get(name)) else ()

    typed: ReadValues = all_values if field.separator or not own else single
    if own and field.group:
        typed = in_group

    def published(unit: Unit, entry: GroupValues) -> Sequence[str]:
        return field.type.publish(typed(unit, entry), profile)

    read = typed if type(field.type).publish is FieldType.publish else published  # for speed
    return ValueSource(read, (field,), field.group if own else None, name if own else None)


def _filtered(source: ValueSource, name: str, profile: Profile) -> ValueSource:
    read, group = source.read, source.group
    if name == "several":
        if group is None:
            raise ValueError("“:several” is for a field of a repeating group")
        return replace(
            source,
            read=lambda unit, entry: read(unit, entry) if repetitions(unit, group)[1:] else (),
        )
    if name == "inherited":
        return _inherited(source)
    if name == "medium" and name not in profile.codes:
        return replace(source, read=lambda unit, entry: _media(read(unit, entry), unit))
    change = _text_filter(source, name, profile)
    return replace(
        source, read=lambda unit, entry: [new for old in read(unit, entry) if (new := change(old))]
    )


def _media(genres: Sequence[str], unit: Unit) -> list[str]:
    """Convert genres to the union catalogue's media terms: 照片 gives 靜態圖像."""
    return [MEDIUM[kind] for genre in genres for kind in resource_types(genre, unit.title)]


def _text_filter(source: ValueSource, name: str, profile: Profile) -> Callable[[str], str | None]:
    if name == "typed":
        defaults = {field.text.default for field in source.fields}
        return lambda text: None if text in defaults else text
    if name in _FILTERS:
        return _FILTERS[name]
    if name in profile.codes:
        return profile.codes[name].terms.get
    known = ", ".join(f":{text}" for text in (*_FILTERS, "several", "inherited", "typed", "medium"))
    raise ValueError(f"“:{name}” is neither a code table nor one of {known}")


def _inherited(source: ValueSource) -> ValueSource:
    """Apply `:inherited`: a unit with no value takes its nearest same-level ancestor's."""
    own = source.flattened()

    def read(unit: Unit, entry: GroupValues) -> Sequence[str]:
        holder: Unit | None = unit
        while holder and holder.level is unit.level:
            if values := own(holder, entry):
                return values
            holder = holder.parent
        return ()

    return ValueSource(read, source.fields)
