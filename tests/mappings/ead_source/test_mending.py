import os
import random
import re
from collections import Counter
from xml.etree.ElementTree import Element, SubElement, fromstring

import pytest

from mappings.ead_source.attribute_rules import attributes_of
from mappings.ead_source.content_rules import IN_TEXT, SLOT, STRUCTURES
from mappings.ead_source.mending import Mender
from mappings.ead_source.stored import parse, serialise
from tests.support.shared import SHARED, needs_shared, valid

TAGS = sorted((IN_TEXT.keys() | STRUCTURES.keys()) - {SLOT, "ead", "archdesc", "c"})
ATTRIBUTES = sorted({name for tag in TAGS for name in attributes_of(tag)} - {"audience"})
VALUES = [
    "",
    " ",
    "a b",
    "1",
    "1921-1935",
    "日本",
    "Ящик",
    "%zz [x]",
    "eng",
    "us",
    "new",
    "𠀀",
    "a:b",
]
ROUNDS = int(os.environ.get("MENDING_ROUNDS", "150"))


def mended(xml):
    root = fromstring(xml)
    Mender().mend(root)
    return serialise(root).replace("\n", "")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("<odd>a <emph>b</emph> c</odd>", "<odd><p>a <emph>b</emph> c</p></odd>"),
        ("<odd><p>a</p><head>b</head></odd>", "<odd><p>a</p><p>b</p></odd>"),
        ("<odd><head>a</head></odd>", "<odd><head>a</head><p/></odd>"),
        ("<odd><item>a</item></odd>", "<odd><list><item>a</item></list></odd>"),
        ("<odd><p>a<p>b</p></p></odd>", "<odd><p>a<lb/>b</p></odd>"),
        ("<odd><p>a<i>b</i>c</p></odd>", "<odd><p>abc</p></odd>"),
        ("<odd><p><dao/></p></odd>", "<odd><p/><dao/></odd>"),
        ("<persname>a</persname>", "<controlaccess><persname>a</persname></controlaccess>"),
        ("<add><odd><p>a</p></odd></add>", "<descgrp><odd><p>a</p></odd></descgrp>"),
        ("<staffnote>private</staffnote>", ""),
    ],
)
def test_a_fault_beside_the_did_is_mended(given, expected):
    did = "<did><unitid>1</unitid></did>"
    assert mended(f"<c>{given}{did}</c>") == f"<c>{did}{expected}</c>"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("<extent>2 m</extent>", "<physdesc><extent>2 m</extent></physdesc>"),
        ('<unitdate normal="1921-1935"/>', '<unitdate normal="1921/1935"/>'),
        ('<unitdate normal="1954xxxx-1955xxxx"/>', '<unitdate normal="1954/1955"/>'),
        ('<unitdate normal="soon" type="Bulk"/>', '<unitdate type="bulk"/>'),
        ('<container id="1" type="map case"/>', '<container id="_1" type="map_case"/>'),
        ('<container type="Ящик"/>', '<container type="Ящик"/>'),
        (
            '<unitid countrycode="gb" repositorycode="1499"/>',
            '<unitid countrycode="GB" repositorycode="GB-1499"/>',
        ),
        (
            '<dao href="a b" actuate="onrequest"/>',
            '<dao xlink:href="a b" xlink:actuate="onRequest"/>',
        ),
    ],
)
def test_a_fault_in_the_did_is_mended(given, expected):
    assert mended(f"<c><did>{given}</did></c>") == f"<c><did>{expected}</did></c>"


def grow(parent, chance, depth):
    for _ in range(chance.randrange(4 if depth else 1)):
        structures = STRUCTURES.get(parent.tag, ())
        allowed = {*IN_TEXT.get(parent.tag, ()), *(t for rule in structures for t in rule.step_of)}
        usual = sorted(allowed.intersection(TAGS))
        child = SubElement(
            parent, chance.choice(usual if usual and chance.random() < 0.6 else TAGS)
        )
        for name in chance.sample(ATTRIBUTES, 2) + [*attributes_of(child.tag)][-2:]:
            if name not in ("id", "target", "parent", "audience"):
                child.set(name, chance.choice(VALUES))
        child.text, child.tail = (chance.choice(["", "", " ", "word"]) for _ in "ab")
        grow(child, chance, depth - 1)


@needs_shared
def test_any_tree_becomes_valid_and_is_then_left_alone():
    for seed in range(ROUNDS):
        chance, root = random.Random(seed), Element("ead")
        grow(root, chance, 3)
        grow(SubElement(root, "archdesc"), chance, 4)
        grow(SubElement(SubElement(root[-1], "odd"), "p"), chance, 2)
        words, mender = "".join(root.itertext()).count("word"), Mender()
        mender.mend(root)
        xml = serialise(root)
        lost = [name for name in mender.left_out if "@" not in name]
        assert lost or xml.count("word") == words, seed
        namespaces = 'xmlns="urn:isbn:1-931666-22-9" xmlns:xlink="http://www.w3.org/1999/xlink"'
        valid(xml.replace("<ead", f"<ead {namespaces}", 1), "ead.xsd", "ead-200804.xsd")
        again, mender = parse(xml), Mender()
        mender.mend(again)
        assert (serialise(again), mender.mended + mender.left_out) == (xml, Counter()), seed


@needs_shared
def test_the_tables_allow_every_child_and_attribute_that_the_dtd_does():
    from lxml import etree

    def names(content):
        if content is None:
            return set()
        return {content.name} - {None} | names(content.left) | names(content.right)

    known = {*TAGS, "ead", "archdesc", "c"}
    for element in etree.DTD(SHARED / "schemas" / "ead.dtd").elements():
        if re.fullmatch(r"c\d\d", tag := element.name):
            continue
        allowed_children = {
            *IN_TEXT.get(tag, ()),
            *(t for rule in STRUCTURES.get(tag, ()) for t in rule.step_of),
        }
        apart = {"c", "thead", "dsc"} if tag in ("c", "dsc") else set()
        assert names(element.content) & known - apart == allowed_children - apart - {SLOT}, tag
        theirs = {attribute.name for attribute in element.attributes()} - {"entityref", "xmlns"}
        assert theirs <= attributes_of(tag).keys(), tag
