import re

from mappings.formats import all_formats
from tests.support.rows import volume_name, volumes


def locations(text):
    return {
        url for pairs in re.findall('schemaLocation="(.*?)"', text) for url in pairs.split()[1::2]
    }


def test_every_location_is_absolute_with_no_base_url(new_archive):
    archive, host = new_archive(base_url=None), {"Host": "archive.example.org"}
    archive.load(volumes(1), "imh")
    listed = archive.client.get("/oai?verb=ListMetadataFormats", headers=host).text
    for prefix in all_formats():
        page = archive.client.get(f"/oai?verb=ListRecords&metadataPrefix={prefix}", headers=host)
        assert len(found := locations(page.text)) == 2
        assert all(url.startswith("http") and url in listed for url in found), prefix
    with archive.client.get(f"/xml/oai_dcterms/{volume_name(1)}", headers=host) as download:
        assert locations(download.text) == {"http://archive.example.org/schemas/oai_dcterms.xsd"}
    shown = archive.cli("show", volume_name(1), "--format", "oai_dcterms").stdout
    assert locations(shown) == {"http://127.0.0.1:8000/schemas/oai_dcterms.xsd"}
