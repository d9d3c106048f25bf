"""A file of EAD as sources for the pipeline: one feed for each finding aid."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from loaders.ead.decoding import text_of
from loaders.ead.keying import Keyer
from loaders.ead.losses import loss_warnings
from loaders.ead.naming import Tops
from loaders.ead.outline import Description
from loaders.ead.parsing import FindingAid, Name, read_finding_aids
from loaders.pipeline.intake import Source
from loaders.rows import Row, Table
from loaders.spool import Spool
from mappings import access
from mappings.problems import Kind, Refusal
from mappings.profile import Profile
from mappings.text import xml_safe

NAMELESS = Kind(
    "error",
    "finding-aid-nameless",
    en="The finding aid has no eadid, unitid or title to name its feed. Name it with --feed NAME.",
    zh="檢索工具沒有 eadid、unitid 或題名可作為資料來源名稱。請以 --feed 指定。",
)
FLAT_PROFILE = Kind(
    "error",
    "not-a-profile-for-ead",
    en="A finding aid needs the profile isad, or one that extends it, and not {profile}. "
    "Leave out --profile, or name another --collection.",
    zh="檢索工具須使用描述檔 isad（或延伸自它的描述檔），而非 {profile}。"
    "請省略 --profile，或以 --collection 指定其他館藏。",
)


def every_column(profile: Profile) -> list[str]:
    """Return all the fields that XML can state, so that what it no longer says is cleared."""
    unstated = (access.CLASSIFICATION, access.DECLASSIFICATION)
    return [name for name in profile.top.fields if name not in unstated]


def finding_aid_sources(
    path: Path, file: str, profile: Profile, tops: Tops, feed: str | None, encoding: str | None
) -> Iterator[Source]:
    try:
        if not profile.top.parent:
            raise Refusal(FLAT_PROFILE(profile=profile.name))
        for aid in read_finding_aids(text_of(path, encoding), Spool()):
            yield _source(aid, file, profile, tops, feed)
    except Refusal as refusal:
        raise Refusal(refusal.problem.at(file)) from None


def _source(aid: FindingAid, file: str, profile: Profile, tops: Tops, feed: str | None) -> Source:
    name = aid.name
    if feed is not None and not (name and name.text == feed):
        name = Name(xml_safe(feed), feed.isascii() and " " not in feed)
    if name is None:
        raise Refusal(NAMELESS())
    top_key = tops.key(name, name.text, aid.outline, 0, file)
    keyer = Keyer(aid.outline, 0, top_key, tops.stored, lambda unit: unit.feed == name.text)
    columns, done = every_column(profile), [0]
    rows = _rows((description for _, description in keyer), columns, done)
    table = Table(
        file, columns, rows, None, loss_warnings(aid.losses), lambda: done[0] / len(aid.outline)
    )
    return Source(
        table, profile.name, tops.stored.collection, name.text, replace=True, has_marks=True
    )


def _rows(found: Iterable[Description], columns: Sequence[str], done: list[int]) -> Iterator[Row]:
    for line, fields, _ in found:
        done[0] += 1
        yield Row(line, [fields.get(name, "") for name in columns])
