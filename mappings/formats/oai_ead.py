"""The format `oai_ead`: a fonds' whole finding aid, in EAD 2002."""

from mappings.crosswalks.ead_document import NAMESPACE, SCHEMA, EadDocument
from mappings.crosswalks.ead_importers import importable
from mappings.ead_source import stored
from mappings.formats.base import Format, RenderAround
from mappings.profile import Profile
from mappings.units import Unit


def _compile(profile: Profile) -> RenderAround | None:
    offered = profile.crosswalk("ead") and profile.top.text.fonds
    if not offered:
        return None
    document = EadDocument(profile)

    def around(unit: Unit) -> tuple[str, str]:
        opening, closing = document.around(unit)
        if not stored.version(unit):  # EAD that was loaded is not adapted for importers
            opening = importable(opening, unit)
        return document.lead(unit) + opening, closing

    return around


FORMAT = Format("oai_ead", NAMESPACE, SCHEMA, whole_fonds=_compile)
