"""Choosing column headings for exports and templates, so that a load reads them back correctly."""

from mappings.problems import ErrorType, Refusal
from mappings.profile import Profile
from mappings.profile.fields import Field
from mappings.profile.headings import fields_named
from mappings.profile.levels import Level
from mappings.text import fold_heading

NO_CLEAR_HEADING = ErrorType(
    "no-clear-heading",
    "no heading names only the field {field} of the level {level}; give it an alias of its own",
)


def heading_of(profile: Profile, level: Level, field: Field) -> str:
    """Return a column heading that a load would map to this field and no other.

    If the field's own names are ambiguous, the heading is prefixed with the level's name.
    """
    declared = {fold_heading(name): spec for name, spec in profile.text.columns.items()}
    for name in filter(None, (field.path, *field.text.aliases, field.text.en)):
        for heading in (name, f"{level.name}-{name}"):
            column = declared.get(fold_heading(heading))
            targets = column.into if column else [heading]
            is_unsplit = len(targets) == 1 and not (column and column.split)
            if is_unsplit and fields_named(profile, targets[0]) == [field]:
                return heading
    raise Refusal(NO_CLEAR_HEADING(field=field.path, level=level.name).at(profile.file))
