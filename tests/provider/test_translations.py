"""Every text in the code is translated, with the same placeholders."""

import re

import pytest

from provider.translations.__main__ import updated_catalogues

CATALOGUES = dict(updated_catalogues())


def placeholders(text):
    return set(re.findall(r"(?<!\{)\{(\w*)", text))


@pytest.mark.parametrize("path", CATALOGUES, ids=lambda path: path.parents[3].name)
def test_no_translation_is_missing_or_left_over(path):
    messages = [message for message in CATALOGUES[path] if message.id]
    assert len(messages) > 100, "the texts were not found"
    assert [message.id for message in messages if not message.string or message.fuzzy] == []
    assert list(CATALOGUES[path].obsolete) == [], "run: make translations"
    odd = (
        message for message in messages if placeholders(message.string) - placeholders(message.id)
    )
    assert [message.id for message in odd] == []
