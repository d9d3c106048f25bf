"""EAD 2002: a fonds' whole finding aid, from the same crosswalk as `ead`."""

from mappings.crosswalks.finding_aid import NAMESPACE, SCHEMA, FindingAid
from mappings.formats.base import Format, RenderAround
from mappings.profile import Profile


def _compile(profile: Profile) -> RenderAround | None:
    offered = profile.crosswalk("ead") and profile.top.text.fonds
    return FindingAid(profile).around if offered else None


FORMAT = Format("oai_ead", NAMESPACE, SCHEMA, whole_fonds=_compile)
