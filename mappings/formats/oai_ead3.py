"""The format `oai_ead3`: a fonds' whole finding aid, mostly converted from `oai_ead` on request."""

from mappings.ead3.document import Ead3Document, is_stored
from mappings.ead3.fragments import NAMESPACE, SCHEMA, converted
from mappings.formats import oai_ead
from mappings.formats.base import Conversion, Format, RenderAround
from mappings.profile import Profile


def _compile(profile: Profile) -> RenderAround | None:
    assert oai_ead.FORMAT.whole_fonds
    around_2002 = oai_ead.FORMAT.whole_fonds(profile)
    return Ead3Document(profile, around_2002).around if around_2002 else None


FORMAT = Format(
    "oai_ead3",
    NAMESPACE,
    SCHEMA,
    whole_fonds=_compile,
    conversion=Conversion(oai_ead.FORMAT.prefix, converted, is_stored),
)
