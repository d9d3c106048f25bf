"""Plants a marker in all that must never be published, for tests to search every output for.

    planted = plant(archive)        # or plant(archive, ["nrc"])
    assert_clean(page_or_file)      # text or bytes

The marker is in every internal field of public records, and in every free field of restricted
rows: at each level, restricted in each way, and of all the units below them.
"""

from dataclasses import dataclass, field

from store import units
from tests.support.catalogues import PROFILES, RESTRICTIONS, Tree

MARKER = "zqsecretqz"  # one word, so that a search would find it
SHOWN = "zqshownqz"  # in the public fields, to prove that an output was really read


@dataclass
class Planted:
    """Records as `collection/key`."""

    public: set = field(default_factory=set)
    never_public: set = field(default_factory=set)
    once_public: set = field(default_factory=set)  # now tombstones


def assert_clean(content):
    text = content.decode("utf-8", "replace") if isinstance(content, bytes) else content
    at = text.lower().find(MARKER)
    assert at < 0, f"restricted text leaked: {text[max(at - 200, 0) : at + 100]}"


def plant(archive, profiles=PROFILES):
    """Each profile gets two collections: NAME, and NAME-closed, whose fonds is restricted."""
    planted = Planted()
    for name in profiles:
        tree = Tree(archive.catalogue.profiles.read(name))
        shown = _branch(tree, (), 0, _public_text)
        rows = _rows(tree, shown)
        below_fonds = range(1, len(tree.levels)) or [0]
        for depth in below_fonds:
            above = shown[depth - 1] if depth else ()
            for restriction in RESTRICTIONS:
                rows += _rows(tree, _branch(tree, above, depth, _secret_text, restriction))

        # This branch is published first, so that it leaves tombstones and a set behind.
        above = shown[0] if below_fonds[0] else ()
        later = _branch(tree, above, below_fonds[0], _secret_text, {"瀏覽限制": "開放"})
        archive.load(rows + _rows(tree, later), name)
        at_first = _published(archive, name)
        later[0][-1][1].update(RESTRICTIONS[0])
        archive.load(rows + _rows(tree, later), name)
        closed = _branch(tree, (), 0, _secret_text, RESTRICTIONS[0])
        archive.load(_rows(tree, closed), name, collection=f"{name}-closed")

        public = _published(archive, name)
        planted.public |= public
        planted.once_public |= at_first - public
        planted.never_public |= (
            _records(archive, name) | _records(archive, f"{name}-closed")
        ) - at_first
    return planted


def _branch(tree, above, depth, text, restriction=None):
    """A unit at each level from `depth` down. Only the first is itself restricted."""
    found = []
    for level in tree.levels[depth:]:
        above = tree.unit(above, level, text, **({} if found else restriction or {}))
        found.append(above)
    return found


def _rows(tree, branch):
    return [tree.row(unit) for unit in branch if unit[-1][0].is_record]


def _public_text(field):
    if not field.is_public:
        return MARKER
    if field.scan or field.text.kind == "number":
        return "1"
    return field.text.default or ("19470826" if field.text.kind == "date" else SHOWN)


def _secret_text(field):
    return "1" if field.scan else MARKER


def _stored(archive, collection):
    with archive.home.store.reading() as connection:
        tree = archive.catalogue.tree(connection, collection)
        return [
            standing
            for keys in units.keys_of(connection, collection)
            for standing in units.statuses(connection, collection, keys).values()
            if tree.level(standing.unit.level).is_record
        ]


def _records(archive, collection):
    return {f"{collection}/{each.unit.key}" for each in _stored(archive, collection)}


def _published(archive, collection):
    return {f"{collection}/{each.unit.key}" for each in _stored(archive, collection) if each.public}
