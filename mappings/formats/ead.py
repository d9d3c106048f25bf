"""EAD 2002: one record inside the chain of its ancestors."""

from mappings.crosswalks.finding_aid import NAMESPACE, SCHEMA, FindingAid
from mappings.formats.base import Format, Render
from mappings.profile import Profile


def _compile(profile: Profile) -> Render | None:
    return FindingAid(profile).record if profile.crosswalk("ead") else None


FORMAT = Format("ead", NAMESPACE, SCHEMA, record=_compile)
