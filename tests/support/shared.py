"""The reference material beside the checkout, and validation against its schemas."""

import os
from functools import cache
from pathlib import Path

import pytest
from lxml import etree

SHARED = Path(__file__).parents[3] / "shared"
if SHARED.is_dir():
    os.environ["XML_CATALOG_FILES"] = str(SHARED / "schemas" / "catalog.xml")

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


@cache
def schema(name):
    return etree.XMLSchema(etree.parse(SHARED / "schemas" / name))


def valid(xml, *schemas):
    """Parse strictly and, where the schemas are at hand, validate."""
    root = etree.fromstring(xml.encode() if isinstance(xml, str) else xml)
    if SHARED.is_dir():
        for name in schemas:
            schema(name).assertValid(root)
    return root
