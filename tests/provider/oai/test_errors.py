"""Every error code, and what `<request>` echoes with it."""

import base64
import zlib
from urllib.parse import parse_qsl

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from provider.oai.arguments import VERBS
from tests.support.archive import NS, error_of, identifier, token_of, valid_response
from tests.support.rows import volume_name, volumes

KNOWN = identifier(volume_name(1))
LIST = "verb=ListRecords&metadataPrefix=oai_dc"
GET = "verb=GetRecord&metadataPrefix=oai_dc&identifier="

BAD_REQUESTS = {
    "badVerb": ["", "verb=", "verb=identify", "verb=Identify&verb=Identify", "verb=%00", "x=1"],
    "badArgument": [
        "verb=Identify&x=1",
        "verb=Identify&%01%FF=1",
        "verb=Identify&resumptionToken=x",
        "verb=ListSets&set=imh",
        "verb=ListRecords",
        "verb=ListRecords&metadataPrefix=",
        "verb=ListRecords&metadataPrefix=a+b",
        "verb=GetRecord&metadataPrefix=oai_dc",
        f"verb=GetRecord&identifier={KNOWN}",
        f"{GET}invalid%22id",
        f"{GET}oai:a:%00",
        f"{GET}oai:a:%25zz",
        f"{LIST}&metadataPrefix=oai_dc",
        f"{LIST}&resumptionToken=x",
        f"{LIST}&set=a+b",
        f"{LIST}&set=a::b",
        f"{LIST}&set=imh%0A",
        f"{LIST}&from=junk",
        f"{LIST}&from=2021-02-30",
        f"{LIST}&from=0000-01-01",
        f"{LIST}&from=2021-01-01T00:00:00",
        f"{LIST}&until=2021-01-01T24:00:00Z",
        f"{LIST}&from=2021-01-01&until=2021-01-02T00:00:00Z",
        f"{LIST}&from=2021-01-02&until=2021-01-01",
        "verb=ListRecords&metadataPrefix=nonesuch&from=junk",
    ],
    "badResumptionToken": [
        "verb=ListRecords&resumptionToken=junk",
        "verb=ListIdentifiers&resumptionToken=",
        "verb=ListSets&resumptionToken=%E6%AA%94%22%3C",
    ],
    "cannotDisseminateFormat": [
        "verb=ListRecords&metadataPrefix=nonesuch",
        "verb=ListIdentifiers&metadataPrefix=nonesuch",
        f"verb=GetRecord&metadataPrefix=nonesuch&identifier={KNOWN}",
        f"verb=GetRecord&metadataPrefix=oai_ead&identifier={KNOWN}",
    ],
    "idDoesNotExist": [
        f"{GET}{KNOWN}9",
        f"{GET}{KNOWN.replace('test.', 'other.')}",
        f"{GET}{volume_name(1)}",
        f"{GET}{identifier('imh/%2500')}",
        f"{GET}http://example.org/1",
        "verb=ListMetadataFormats&identifier=oai:a.b:c",
    ],
    "noRecordsMatch": [
        f"{LIST}&set=nonesuch",
        f"{LIST}&until=1999-01-01",
        f"{LIST}&from=9999-12-31",
        "verb=ListIdentifiers&metadataPrefix=ead&from=0001-01-01&until=0001-01-01",
    ],
}


def ask(archive, query):
    response = archive.client.get(f"/oai?{query}")
    assert (response.status_code, response.content_type) == (200, "text/xml; charset=utf-8")
    return valid_response(response.data)


@pytest.mark.parametrize("code", BAD_REQUESTS)
def test_bad_requests(archive, code):
    archive.load(volumes(1))
    for query in BAD_REQUESTS[code]:
        page = ask(archive, query)
        echoed = {} if code in ("badVerb", "badArgument") else dict(parse_qsl(query, True))
        assert (query, error_of(page), page.find("oai:request", NS).attrib) == (query, code, echoed)


def test_an_empty_repository(archive):
    assert error_of(archive.oai("ListSets")) == "noSetHierarchy"
    assert error_of(archive.oai("ListRecords", metadataPrefix="oai_dc")) == "noRecordsMatch"
    assert error_of(archive.oai("Identify")) is None


def test_an_unknown_set_is_said_to_be_unknown(archive):
    archive.load(volumes(1))
    unknown = archive.oai("ListRecords", metadataPrefix="oai_dc", set="nrc")
    quiet = archive.oai("ListRecords", metadataPrefix="oai_dc", set="imh", from_="2999-01-01")
    assert "unknown" in unknown.findtext("oai:error", namespaces=NS)
    assert "unknown" not in quiet.findtext("oai:error", namespaces=NS)


def forged(content):
    return base64.urlsafe_b64encode(zlib.crc32(content).to_bytes(4) + content).decode().rstrip("=")


def test_damaged_tokens(archive):
    archive.load(volumes(3))
    archive.reopen(page_size=1)
    token = token_of(archive.oai("ListRecords", metadataPrefix="oai_dc"))
    damaged = [token[:-1], token[1:], f"{token}=", f" {token}", f"{token}檔", token.swapcase()]
    damaged += [
        forged(b'["ListRecords","oai_dc","",null,null,[1,1,99999999999999999999],1,4]'),
        forged(b'["ListRecords","oai_dc","\\u0000",null,null,[1,1,1],1,4]'),
        forged(b'["ListRecords","nonesuch","",null,null,[1,1,1],1,4]'),
        forged(b"{}"),
    ]
    for text in damaged:
        assert error_of(archive.oai("ListRecords", resumptionToken=text)) == "badResumptionToken"
    assert error_of(archive.oai("ListSets", resumptionToken=token)) == "badResumptionToken"


def test_any_arguments_give_a_valid_response(sqlite_archive):
    sqlite_archive.load(volumes(1))
    names = st.sampled_from(["identifier", "set", "from_", "metadataPrefix", "resumptionToken"])
    values = st.text(max_size=8) | st.text(':/?#[]@%4a.檔 &<"\n', max_size=8)

    @settings(max_examples=300)
    @given(st.sampled_from(sorted(VERBS)), names, values)
    def check(verb, name, value):
        usual = {"metadataPrefix": "oai_dc"} if VERBS[verb][0] and name != "resumptionToken" else {}
        page = sqlite_archive.oai(verb, **usual | {name: value})
        assert page.find("oai:responseDate", NS) is not None

    check()
