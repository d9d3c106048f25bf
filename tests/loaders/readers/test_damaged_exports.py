"""Other systems' files with random damage are loaded or refused, and never crash."""

import os
import random

import pytest

from tests.support.finding_aids import saved
from tests.support.other_systems import MARKER, dacatalog, iso2709, marc_record, marcxml

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "6"))
RECORD = marc_record("001 1", "008 860602s1979", "245 10 $6880-01$aCaf\xe2e", "880 10 $6245-01$aB")
SAMPLES = {
    "marcxml": marcxml(RECORD).encode(),
    "marc-utf8": iso2709(RECORD),
    "marc-8": iso2709(RECORD, RECORD, encoding="latin-1"),
    "dacatalog": dacatalog("a1", '<Title field="冊名">水利</Title><Rights>某館</Rights>', "Big5"),
    "archival-objects": f"{MARKER},ead,hierarchy,title,publish,begin_1,n_odd,p_odd\n"
    ",e,1,Letters,1,1950,Worn,0\n,e,2,To Wu,1,1951,Torn,1\n".encode(),
    "digital-objects": b"digital_object_id,digital_object_title,digital_object_is_component\n"
    b"d1,Album,0\nd1,Page,1\n",
    "rad": b"legacyId,parentId,title,radEdition,eventTypes,eventActors\n1,,A,2nd,Custody|,B|C\n",
    "dublin-core": b"id,collection,dc.title[en],dc.subject,public\n1,2,Harbour,a||b,1\n",
}
PIECES = [
    b"",
    b"\x00",
    b"\x1b",
    b"\x1b$1",
    b"\x1d",
    b"\x1e",
    b"\x1f",
    b"\xff",
    b"9",
    *map(str.encode, ',"|<\n'),
]


@pytest.mark.parametrize("kind", SAMPLES)
def test_damage_never_crashes(sqlite_archive, kind):
    chance = random.Random(kind)
    assert not sqlite_archive.try_load(saved(sqlite_archive, SAMPLES[kind]), dry_run=True).refused
    for _ in range(ROUNDS):
        content = bytearray(SAMPLES[kind])
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(content))
            content[at : at + 1] = chance.choice([*PIECES, chance.randbytes(1)])
        report = sqlite_archive.try_load(saved(sqlite_archive, bytes(content)), dry_run=True)
        said = [problem.severity for problem in report.problems() if problem.message()]
        assert report.refused == ("error" in said), content
