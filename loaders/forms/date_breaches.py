"""Finding the bad dates that a form refuses. In a file, the same dates only give warnings."""

from collections.abc import Iterator, Mapping

from mappings.dates import read_date, read_range
from mappings.profile import Profile
from mappings.profile.field_types.date import DateField
from mappings.profile.levels import Level
from mappings.profile.value_rules import BACKWARDS, WRONG_FORM, Breach


def date_breaches(profile: Profile, level: Level, fields: Mapping[str, str]) -> Iterator[Breach]:
    """Yield a `Breach` for each of a unit's dates that a form must reject.

    That is a range that ends before it starts, in one field or across two. An unreadable date is
    rejected only if the profile gives its field an `example`; otherwise it may be free text.
    """
    years = profile.text.short_years
    for name, field in level.fields.items():
        if not (isinstance(field.type, DateField) and name in fields):
            continue
        for typed in field.split(fields[name]):
            fault = read_date(typed, years).fault
            if fault == "backwards":
                yield Breach(BACKWARDS(value=typed).at(column=name), [name])
            elif fault and field.text.example:
                yield Breach(WRONG_FORM(value=typed, form=field.form).at(column=name), [name])
    names = [field.name for field in level.date if field.name in fields]
    if len(names) == 2:
        start, end = names
        dating = read_range(fields[start], fields[end], years)
        if dating.fault == "backwards":
            yield Breach(BACKWARDS(value=dating.typed).at(column=end), [end, start])
