"""EAD3: a fonds' whole finding aid, converted from `oai_ead`."""

from mappings.ead3 import fragments
from mappings.ead3.fragments import NAMESPACE, SCHEMA
from mappings.formats import oai_ead
from mappings.formats.base import Conversion, Format, RenderAround
from mappings.profile import Profile
from mappings.units import Unit


def _compile(profile: Profile) -> RenderAround | None:
    assert oai_ead.FORMAT.whole_fonds
    if not (around := oai_ead.FORMAT.whole_fonds(profile)):
        return None
    return lambda unit: fragments.converted(*around(unit))


def _is_stored(unit: Unit) -> bool:
    return unit.parent is None


FORMAT = Format(
    "oai_ead3",
    NAMESPACE,
    SCHEMA,
    whole_fonds=_compile,
    conversion=Conversion(oai_ead.FORMAT.prefix, fragments.converted, _is_stored),
)
