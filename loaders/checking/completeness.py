"""Checks on a unit's fields as a whole, once a row is merged with what was stored."""

from collections.abc import Mapping

from mappings import access
from mappings.access.state import effective_day
from mappings.dates import date_problem, read_range
from mappings.levels import Level
from mappings.problems import Kind, Problem
from mappings.profile import Profile

NO_TITLE = Kind(
    "error",
    "no-title",
    en="{field} is empty, and every {level} needs one; fill it in",
    zh="{field}未填，每一筆「{level}」都必須填寫",
)
REQUIRED_EMPTY = Kind(
    "warning",
    "required-empty",
    en="the required field {field} is empty",
    zh="必填欄位「{field}」未填",
)
UNEVEN_GROUP = Kind(
    "warning",
    "uneven-group",
    en="the columns of {group} hold different numbers of entries; they are matched by position, "
    "so mark each missing one with an extra |",
    zh="{group}各欄的筆數不同；各欄依位置對應，缺漏的項目請以 | 留空",
)
NOT_DECLASSIFIED = Kind(
    "warning",
    "not-declassified",
    en="“{note}” is not a known form of declassification, so the record is withheld; "
    "write 已解密, or the document's number with 註銷密等 or 概括解密",
    zh="「{note}」不是可辨識的解密紀錄，此筆不予公開；請填「已解密」，或載明文號及「註銷密等」、「概括解密」",
)
NOT_YET_DECLASSIFIED = Kind(
    "warning",
    "not-yet-declassified",
    en="this declassification names a day still to come ({day}), so the record is withheld; "
    "after that day, run `fondsfeed republish`",
    zh="此解密紀錄所載的日期（{day}）尚未到來，此筆不予公開；屆時請執行 `fondsfeed republish`",
)


class Completeness:
    def __init__(self, profile: Profile, level: Level) -> None:
        self._level = level
        self._short_years = profile.text.short_years
        listed = level.title if level.number and level.number.codes else None
        self._required = [
            field
            for field in level.fields.values()
            if field.text.required
            and not (field.text.default or field.text.system)
            and field not in (level.key_field, listed)
        ]
        self._groups = {
            group: [field for field in level.fields.values() if field.group == group]
            for group in level.text.groups
        }

    def problems(self, fields: Mapping[str, str]) -> list[Problem]:
        level = self._level
        found = []
        for field in self._required:
            if field.name not in fields:
                kind = NO_TITLE if field is level.title and level.is_record else REQUIRED_EMPTY
                found.append(kind(field=field.name, level=level.name).at(column=field.name))
        for group, members in self._groups.items():
            counts = {
                len(each.entries(fields[each.name])) for each in members if each.name in fields
            }
            if len(counts) > 1:
                first = next(each.name for each in members if each.name in fields)
                found.append(UNEVEN_GROUP(group=group).at(column=first))
        if len(level.date) == 2 and all(each.name in fields for each in level.date):
            start, end = (fields[each.name] for each in level.date)
            dating = read_range(start, end, self._short_years)
            if dating.fault == "backwards" and (problem := date_problem(dating)):
                found.append(problem.at(column=level.date[1].name))
        note = fields.get(access.DECLASSIFICATION)
        unclassified = fields.get(access.CLASSIFICATION) == access.UNCLASSIFIED
        if note and not unclassified and not access.is_declassified(note):
            day = effective_day(note)
            problem = NOT_YET_DECLASSIFIED(day=day) if day else NOT_DECLASSIFIED(note=note)
            found.append(problem.at(column=access.DECLASSIFICATION))
        return found
