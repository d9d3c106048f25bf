"""Column headings that a load reads back as exactly one field of one level."""

from loaders.checking.columns import fields_named
from mappings.fields import Field
from mappings.levels import Level
from mappings.problems import Kind, Refusal
from mappings.profile import Profile
from mappings.text import fold_heading

NO_CLEAR_HEADING = Kind(
    "error",
    "no-clear-heading",
    en="no heading names only the field {field} of the level {level}; give it an alias of its own",
    zh="沒有任何欄名能單指「{level}」的欄位「{field}」；請為它設定專屬的別名",
)


def heading_of(profile: Profile, level: Level, field: Field) -> str:
    """The field's name, led by its level's where other levels share it."""
    declared = {fold_heading(name): text for name, text in profile.text.columns.items()}
    for name in filter(None, (field.path, *field.text.aliases, field.text.en)):
        for heading in (name, f"{level.name}-{name}"):
            column = declared.get(fold_heading(heading))
            targets = column.into if column else [heading]
            whole = len(targets) == 1 and not (column and column.split)
            if whole and fields_named(profile, targets[0]) == [field]:
                return heading
    raise Refusal(NO_CLEAR_HEADING(field=field.path, level=level.name).at(profile.file))
