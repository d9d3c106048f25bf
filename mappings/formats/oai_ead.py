"""EAD 2002: a fonds' whole finding aid, from the same crosswalk as `ead`."""

from mappings.crosswalks.ead_document import NAMESPACE, SCHEMA, EadDocument
from mappings.formats.base import Format, RenderAround
from mappings.profile import Profile


def _compile(profile: Profile) -> RenderAround | None:
    offered = profile.crosswalk("ead") and profile.top.text.fonds
    return EadDocument(profile).around if offered else None


FORMAT = Format("oai_ead", NAMESPACE, SCHEMA, whole_fonds=_compile)
