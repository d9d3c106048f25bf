"""Small finding aids to load, and the trees that come back."""

from lxml import etree

from tests.support.archive import NS


def c(title, *children, code="", did="", notes="", attributes=""):
    title = title and f"<unittitle>{title}</unittitle>"
    code = code and f"<unitid>{code}</unitid>"
    return f"<c {attributes}><did>{title}{code}{did}</did>{notes}{''.join(children)}</c>"


def ead(*components, eadid="aid", title="Papers", code="", did="", notes="", header="", top=""):
    title = title and f"<unittitle>{title}</unittitle>"
    code = code and f"<unitid>{code}</unitid>"
    return (
        f"<ead><eadheader {header}><eadid>{eadid}</eadid>"
        "<filedesc><titlestmt><titleproper/></titlestmt></filedesc></eadheader>"
        f'<archdesc level="fonds" {top}><did>{title}{code}{did}</did>{notes}'
        f"<dsc>{''.join(components)}</dsc></archdesc></ead>"
    )


def saved(archive, text, name="aid.xml"):
    path = archive.folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def keys_by_title(archive):
    live = archive.live()
    found = {record.dc("title")[0]: name for name, record in live.items()}
    assert len(found) == len(live), "two records have one title"
    return found


def _branch(element, ordered):
    def texts(name):
        return [each.text for each in element.iterfind(f"ead:did/ead:{name}", NS)]

    below = element.xpath("(.|ead:dsc)/*[ead:did]", namespaces=NS)
    children = [_branch(each, ordered) for each in below]
    return texts("unittitle"), texts("unitid"), children if ordered else sorted(children)


def trees(archive, *, ordered=True):
    """Each finding aid served, as nested titles and identifiers."""
    roots = (etree.fromstring(record.xml) for record in archive.live("oai_ead").values())
    return sorted(_branch(root.find("ead:archdesc", NS), ordered) for root in roots)


def everything_served(archive):
    prefixes = ("oai_dc", "oai_dcterms", "ead", "oai_ead", "oai_ead3", "marc21", "oai_mods")
    return repr([archive.sets(), *map(archive.harvest, prefixes)])


def codes(report):
    return [problem.code for problem in report.problems()]
