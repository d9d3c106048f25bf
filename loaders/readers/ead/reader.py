"""The reader of EAD files. It yields one `Source`, with its own feed, for each finding aid."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from loaders.readers.ead.component_keys import ComponentKeys, StoredUnits
from loaders.readers.ead.encoding import is_ead, text_of
from loaders.readers.ead.fonds_keys import FondsKeys
from loaders.readers.ead.loss_warnings import LEFT_OUT, loss_warnings
from loaders.readers.ead.outline import KEY, PARENT, POSITION, PROFILE, SOURCE_ID, TITLE
from loaders.readers.ead.parser import FeedName, FindingAid, read_finding_aids
from loaders.readers.ead.restricting_words import RestrictingWords
from loaders.readers.ead.source_keeper import sealed
from loaders.readers.input_file import InputFile
from loaders.readers.spool import Spool
from loaders.rows import Row, Source, Table
from mappings import access
from mappings.ead_source.stored import SOURCE_XML, StoredXml
from mappings.problems import ErrorType, Refusal
from mappings.profile import Profile
from mappings.site import Site
from mappings.text import escape, xml_safe
from store.units import StoredUnit

NAMELESS = ErrorType(
    "finding-aid-nameless",
    "The finding aid has no eadid, unitid or title to name its feed. Name it with --feed NAME.",
)
FLAT_PROFILE = ErrorType(
    "not-a-profile-for-ead",
    "A finding aid needs the profile isad, or one that extends it, and not {profile}. Leave out "
    "--profile, or name another --collection.",
)

_OF_ISAD = {KEY, PARENT, POSITION, SOURCE_ID, TITLE}


def accepts(path: Path) -> bool:
    return is_ead(path)


def read(file: InputFile) -> Iterator[Source]:
    options = file.options
    profile = file.catalogue.profile(file.connection, file.chosen_profile or PROFILE)
    keys = file.fonds_keys(options.collection or profile.name)
    return finding_aid_sources(
        file.path, file.name, profile, keys, options.feed, options.encoding, file.catalogue.site
    )


def every_column(profile: Profile) -> list[str]:
    """Return every field that EAD can fill, so that a reload clears the fields the file omits."""
    unstated = (access.CLASSIFICATION, access.DECLASSIFICATION)
    return [name for name in profile.top.fields if name not in unstated]


def finding_aid_sources(
    path: Path,
    file: str,
    profile: Profile,
    tops: FondsKeys,
    feed: str | None,
    encoding: str | None,
    site: Site | None = None,
) -> Iterator[Source]:
    """Yield a `Source` for each finding aid in an EAD file. `file` is its name in messages."""
    try:
        if not (profile.top.parent and profile.top.fields.keys() >= _OF_ISAD):
            raise Refusal(FLAT_PROFILE(profile=profile.name))
        for aid in read_finding_aids(text_of(path, encoding), Spool()):
            yield _source(aid, file, profile, tops, feed, site)
    except Refusal as refusal:
        raise Refusal(refusal.problem.at(file)) from None


def _source(
    aid: FindingAid,
    file: str,
    profile: Profile,
    fonds_keys: FondsKeys,
    feed: str | None,
    site: Site | None,
) -> Source:
    if aid.restricting_comment:
        raise Refusal(aid.restricting_comment)
    stored = fonds_keys.stored
    own = _exported_from(aid, stored, site) if site else None
    if own and own.feed and feed in (None, own.feed):
        name, top_key = FeedName(own.feed, False), fonds_keys.reserve(own, file)
        _forget_eadid(aid)
    else:
        name = _feed_name(aid, feed)
        top_key = fonds_keys.key(name, name.text, aid.outline, 0, file)
    keyed = ComponentKeys(aid.outline, 0, top_key, stored, lambda unit: unit.feed == name.text)
    if SOURCE_XML not in profile.top.fields:
        aid.losses[LEFT_OUT][SOURCE_XML] += len(aid.outline)
    columns, done = every_column(profile), 0
    warnings, words = loss_warnings(aid.losses), RestrictingWords(profile.top)

    def rows() -> Iterator[Row]:
        nonlocal done
        for _, (line, fields, _) in keyed:
            done += 1
            yield Row(line, [fields.get(column, "") for column in columns], words.errors(fields))

    table = Table(file, columns, rows(), None, warnings, lambda: done / len(aid.outline))
    return Source(table, profile.name, stored.collection, name.text, replace=True, has_marks=True)


def _feed_name(aid: FindingAid, feed: str | None) -> FeedName:
    if feed is not None and not (aid.name and aid.name.text == feed):
        return FeedName(xml_safe(feed), feed.isascii() and " " not in feed)
    if aid.name is None:
        raise Refusal(NAMELESS())
    return aid.name


def _exported_from(aid: FindingAid, stored: StoredUnits, site: Site) -> StoredUnit | None:
    """If this finding aid is our own export of a stored fonds, return that fonds, or else None.

    Our export is recognised by its eadid, which is the fonds's OAI identifier unless the original
    had a public eadid.
    """
    key = unquote(aid.eadid).partition(f":{stored.collection}/")[2]
    if not key or aid.eadid != site.identifier(stored.collection, key):
        return None
    unit = stored.get(key)
    return unit if unit and unit.parent_key is None else None


def _forget_eadid(aid: FindingAid) -> None:
    """Remove from the stored XML the eadid that our own export added."""
    top = aid.outline[0]
    source = StoredXml.of(top.fields[SOURCE_XML])
    assert source
    xml = source.xml.replace(f">{escape(aid.eadid)}<", "><", 1)
    top.fields[SOURCE_XML] = sealed(source.version, xml, top.fields)
    aid.outline[0] = top
