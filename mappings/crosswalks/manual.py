"""Writes the manual's crosswalk tables: `python -m mappings.crosswalks.manual`."""

import sys
from collections.abc import Iterable, Iterator

from mappings.crosswalks import dublin_core, ead_lines
from mappings.fields import Field
from mappings.levels import Level
from mappings.profile import Profile
from mappings.profile_files import ProfileFiles

_INTRODUCTION = """\
# Crosswalks

Where each field of the built-in profiles goes. This page is generated from the profiles:

```sh
python -m mappings.crosswalks.manual > docs/crosswalks.md
```

- A Dublin Core term in brackets is the refinement that `oai_dcterms` keeps.
- "of 件" marks a value that goes into the records of that level below.
- Only records have Dublin Core and MARC 21. The other levels appear in their records' EAD, and
  their names in `relation`.
- [Mapping rules](mapping-rules.md) has the rules that all profiles share, and
  [Profiles](profiles.md) the notation.
"""


def page() -> str:
    files = ProfileFiles()
    sections = (part for name in files.names() for part in _sections(files.read(name)))
    return "\n".join([_INTRODUCTION, *sections])


def _sections(profile: Profile) -> Iterator[str]:
    yield f"## `{profile.name}`: {profile.title}\n"
    settings = ead_lines.read_settings(profile)
    terms = {
        level: dublin_core.read_lines(profile, level, "oai_dc", "oai_dcterms")
        for level in profile.levels.values()
        if level.is_record
    }
    simple = {level: dublin_core.read_lines(profile, level, "oai_dc") for level in terms}
    for level in profile.levels.values():
        places = ead_lines.read_lines(profile, level, settings)
        yield f"### {level.name}\n"
        rows = [
            [
                field.path,
                field.text.en,
                *(
                    [_terms(field, level, terms, simple), *_places(field, level, places)]
                    if field.is_public
                    else ["internal"] * 3
                ),
            ]
            for field in level.fields.values()
            if field.path in level.text.fields
        ]
        yield _table(["Field", "English", "Dublin Core", "EAD", "MARC 21"], rows)
        if others := [line for line in terms.get(level, ()) if not line.source.fields]:
            yield f"Also: {', '.join(f'{_term(each.term)} `{each.phrase}`' for each in others)}.\n"


def _term(term: str) -> str:
    element = dublin_core.ELEMENT_OF[term]
    return term if term == element else f"{element} ({term})"


def _terms(
    field: Field,
    owner: Level,
    terms: dict[Level, list[dublin_core.Line]],
    simple: dict[Level, list[dublin_core.Line]],
) -> str:
    return _listed(
        (_term(line.term) if line[:2] in [each[:2] for each in simple[level]] else f"({line.term})")
        + ("" if level is owner else f" of {level.name}")
        for level, lines in terms.items()
        for line in lines
        if field in line.source.fields
    )


def _places(field: Field, level: Level, places: list[ead_lines.Line]) -> tuple[str, str]:
    paths, analogs = [], []
    for line in places:
        if field in line.subject:
            paths.append(f"`{line.path}`")
            analogs.append(f"`{line.marc}`" if line.marc and level.is_record else "")
        paths += [
            f"`{line.path}/@{name}`"
            for name, source in line.attributes.items()
            if field in source.fields
        ]
    return _listed(paths), _listed(analogs)


def _listed(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, texts)))


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
