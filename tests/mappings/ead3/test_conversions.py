"""Converting between EAD 2002 and EAD3, and writing any tree as valid EAD3."""

import random
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import pytest

from mappings.ead3 import grammar
from mappings.ead3.fragments import converted, written
from mappings.ead3.from_2002 import to_ead3
from mappings.ead3.to_2002 import to_ead2002
from mappings.ead3.writing import write
from tests.support.shared import SHARED, needs_shared, valid

TOP = '<ead><eadheader/><archdesc level="fonds"><did><unitid>1</unitid></did><dsc>'
TITLE = "<unittitle>T</unittitle>"


def in_finding_aid(component):
    opening, closing = converted(TOP, "</dsc></archdesc></ead>")
    return valid(opening + component + closing, "ead3.xsd")


def as_ead3(content):
    text = "".join(converted(f"<c>{content}", "</c>"))
    in_finding_aid(text)
    return text.removeprefix("<c>").removesuffix("</c>")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            '<unitdate type="bulk" normal="1921">1921</unitdate>',
            '<unitdate unitdatetype="bulk" normal="1921">1921</unitdate>',
        ),
        (
            '<container id="b" parent="a" type="folder">8</container>',
            '<container id="b" parent="a" localtype="folder">8</container>',
        ),
        (
            "<origination>Lin Mei</origination>",
            "<origination><name><part>Lin Mei</part></name></origination>",
        ),
        (
            '<origination>By <persname role="pht" authfilenumber="n1">Lin</persname></origination>',
            '<origination><persname relator="pht" identifier="n1"><part>Lin</part></persname>'
            '</origination><didnote localtype="origination">By Lin</didnote>',
        ),
        (
            "<physdesc><extent>2.5 linear feet</extent><physfacet>ink</physfacet></physdesc>",
            '<physdescstructured physdescstructuredtype="spaceoccupied" coverage="whole">'
            "<quantity>2.5</quantity><unittype>linear feet</unittype><physfacet>ink</physfacet>"
            "</physdescstructured>",
        ),
        (
            '<physdesc><dimensions unit="inch">3x5</dimensions></physdesc>',
            '<physdesc localtype="dimensions">3x5 inch</physdesc>',
        ),
        (
            '<langmaterial>In <language langcode="dut">Dutch</language>.</langmaterial>',
            '<langmaterial><language langcode="dut">Dutch</language>'
            "<descriptivenote><p>In Dutch.</p></descriptivenote></langmaterial>",
        ),
        ("<note><p>A</p><p>B</p></note>", "<didnote>A<lb/>B</didnote>"),
        (
            '<dao xlink:type="simple" xlink:href="a" xlink:title="b" xlink:actuate="onLoad"/>',
            '<dao href="a" linktitle="b" actuate="onload" daotype="unknown"/>',
        ),
        (
            '<daogrp><daoloc xlink:href="a"/><daoloc xlink:href="b"/></daogrp>',
            '<daoset><dao href="a" daotype="unknown"/><dao href="b" daotype="unknown"/></daoset>',
        ),
    ],
)
def test_a_did_becomes_ead3(old, new):
    assert as_ead3(f"<did>{old}</did>") == f"<did>{new}</did>"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<note><p>A</p></note>", "<odd><p>A</p></odd>"),
        (
            "<odd><p>A<blockquote><p>B</p></blockquote>C</p></odd>",
            "<odd><p>A</p><blockquote><p>B</p></blockquote><p>C</p></odd>",
        ),
        (
            "<custodhist><p>A</p><acqinfo><p>B</p></acqinfo></custodhist>",
            "<custodhist><p>A</p></custodhist><acqinfo><p>B</p></acqinfo>",
        ),
        (
            "<accessrestrict><legalstatus>Public</legalstatus></accessrestrict>",
            "<legalstatus><p>Public</p></legalstatus>",
        ),
        (
            "<descgrp><head>H</head><accruals><p>A</p></accruals></descgrp>",
            "<odd><head>H</head><p/></odd><accruals><p>A</p></accruals>",
        ),
        (
            '<odd><list type="ordered" numeration="upperroman"><item>A</item></list></odd>',
            '<odd><list listtype="ordered" numeration="upper-roman"><item>A</item></list></odd>',
        ),
        (
            '<odd><chronlist><chronitem><date normal="1921">1921</date><event>A</event></chronitem>'
            "</chronlist></odd>",
            '<odd><chronlist><chronitem><datesingle standarddate="1921">1921</datesingle>'
            "<event>A</event></chronitem></chronlist></odd>",
        ),
        (
            '<odd><p><title xlink:href="a">A</title></p></odd>',
            '<odd><p><ref href="a"><title><part>A</part></title></ref></p></odd>',
        ),
    ],
)
def test_a_note_becomes_ead3(old, new):
    assert as_ead3(f"<did>{TITLE}</did>{old}") == f"<did>{TITLE}</did>{new}"


@pytest.mark.parametrize(
    ("new", "old"),
    [
        (
            '<persname relator="aut" identifier="n1"><part>Lin</part><part>Mei</part></persname>',
            '<persname role="aut" authfilenumber="n1">Lin, Mei</persname>',
        ),
        ("<subject><part>Tea</part><part>Law</part></subject>", "<subject>Tea -- Law</subject>"),
        (
            '<unitdatestructured unitdatetype="bulk"><daterange><fromdate standarddate="1921">'
            'c. 1921</fromdate><todate standarddate="1935"/></daterange></unitdatestructured>',
            '<unitdate type="bulk" normal="1921/1935">c. 1921-1935</unitdate>',
        ),
        (
            '<physdescstructured coverage="whole"><quantity>2</quantity><unittype>boxes</unittype>'
            "</physdescstructured>",
            "<physdesc><extent>2 boxes</extent></physdesc>",
        ),
        (
            '<daoset><dao daotype="derived" href="a"/><dao href="b" linktitle="B"/></daoset>',
            '<daogrp><daoloc href="a" /><daoloc href="b" title="B" /></daogrp>',
        ),
        ("<didnote>A</didnote>", "<note><p>A</p></note>"),
        (
            '<p><ref href="a">A</ref> <ref target="b">B</ref></p>',
            '<p><extref href="a">A</extref> <ref target="b">B</ref></p>',
        ),
    ],
)
def test_ead3_becomes_ead_2002(new, old):
    assert tostring(to_ead2002(fromstring(new)), "unicode") == old


def test_attributes_keep_their_order():
    text = '<archdesc localtype="a" level="fonds"><did><unitid>1</unitid></did></archdesc>'
    assert write(fromstring(text)) == text


def test_wrapped_xml_keeps_its_markup():
    wrapped = '<objectxmlwrap><record n="1"><title>A</title></record></objectxmlwrap>'
    relation = fromstring(f"<c><relations><relation>{wrapped}</relation></relations></c>")
    record = in_finding_aid(write(relation)).find(".//{*}objectxmlwrap/{*}record")
    assert (record.get("n"), record.findtext("{*}title")) == ("1", "A")


def test_the_header_keeps_its_facts_there_and_back():
    header = (
        '<eadheader><eadid mainagencycode="TW-1" url="https://a.example/">E</eadid><filedesc>'
        "<titlestmt><titleproper>Guide</titleproper></titlestmt></filedesc><profiledesc>"
        '<langusage><language langcode="eng">English</language></langusage></profiledesc>'
        '<revisiondesc><change><date normal="2001">2001</date><item>Typed</item></change>'
        "</revisiondesc></eadheader><frontmatter><div><p>Preface</p></div></frontmatter>"
    )
    ead3 = write(to_ead3(fromstring(f"<ead>{header}</ead>")))
    assert fromstring(ead3).findtext("control/filedesc/notestmt/controlnote/p") == "Preface"
    back = to_ead2002(fromstring(ead3)).find("eadheader")
    assert back.find("eadid").attrib == {"url": "https://a.example/", "mainagencycode": "TW-1"}
    assert back.findtext("profiledesc/langusage/language[@langcode='eng']") == "English"
    assert back.findtext("revisiondesc/change/date[@normal='2001']") == "2001"
    assert back.findtext("revisiondesc/change/item") == "Typed"


OLD_TAGS = (
    "note descgrp daogrp daoloc daodesc extent extref eventgrp imprint eadheader eadid change"
    " frontmatter profiledesc langusage revisiondesc resource runner unheard"
)
TAGS = sorted({*grammar.ATTRIBUTES, *OLD_TAGS.split()} - {"ead", *grammar.COMPONENT_TAGS})
NAMES = sorted({"type", "role"}.union(*grammar.ATTRIBUTES.values()) - {"id"})
VALUES = ("", "1", "a b", "2001-02-30", "2001-02", "%[", "whole", '<&"', "甲")


def any_tree(rng, tag, depth):
    element = Element(tag, {name: rng.choice(VALUES) for name in rng.sample(NAMES, 12)})
    element.text = rng.choice(("", "", "a<"))
    likely = sorted(set(TAGS) & grammar.MODELS[tag].tags) if tag in grammar.MODELS else TAGS
    for _ in range(rng.randrange(4) if depth else 0):
        child = any_tree(
            rng, rng.choice(rng.choice((TAGS, likely or TAGS, likely or TAGS))), depth - 1
        )
        child.tail = rng.choice(("", "", "b"))
        element.append(child)
    return element


@needs_shared
@pytest.mark.parametrize("prepare", [lambda tree: tree, to_ead3], ids=["as EAD3", "as EAD 2002"])
def test_any_tree_is_written_valid(prepare):
    rng = random.Random(3)
    for _ in range(250):
        top, component = any_tree(rng, "ead", 5), any_tree(rng, "c", 5)
        to_ead2002(top), to_ead2002(component)
        SubElement(component, grammar.SLOT)
        valid("".join(written(prepare(top))), "ead3.xsd")
        in_finding_aid("".join(written(prepare(component))))


@needs_shared
def test_every_element_may_have_the_attributes_that_the_schema_gives_it():
    xs = "{http://www.w3.org/2001/XMLSchema}"
    schema = fromstring((SHARED / "schemas" / "ead3.xsd").read_bytes())
    named = {(part.tag, part.get("name")): part for part in schema}

    def attributes(part):
        found = {attribute.get("name") for attribute in part.iter(f"{xs}attribute")}
        keys = [(group.tag, group.get("ref")) for group in part.iter(f"{xs}attributeGroup")]
        keys += [(f"{xs}complexType", base.get("base")) for base in part.iter(f"{xs}extension")]
        return found.union(*(attributes(named[key]) for key in keys if key[1] and key in named))

    for tag, ours in grammar.ATTRIBUTES.items():
        part = named[f"{xs}element" if tag == "ead" else f"{xs}complexType", tag]
        assert (tag, attributes(part) - ours, ours - attributes(part)) == (
            tag,
            {"entityref"} & attributes(part),
            set(),
        )
