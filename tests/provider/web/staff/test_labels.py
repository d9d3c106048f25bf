"""Glossing Chinese field names on the English pages."""

import pytest
from flask import Flask

from provider.web.staff import labels


@pytest.mark.parametrize(
    ("language", "text", "shown"),
    [
        ("en", "題名 is required", "題名 (Title) is required"),
        ("en", "fill in 題名, or 解密.", "Fill in 題名 (Title), or 解密 (Declassification)."),
        ("en", "“a 題名 b” is under 題名", "“a 題名 b” is under 題名 (Title)"),
        ("en", "imh/題名 has 題名.jpg and 小記", "imh/題名 has 題名.jpg and 小記"),
        ("en", "題名 (the title)", "題名 (the title)"),
        ("zh", "請填寫 題名", "請填寫 題名"),
    ],
)
def test_a_message_glosses_field_names_and_nothing_quoted(language, text, shown):
    with Flask(__name__).test_request_context(f"/?lang={language}"):
        assert labels.sentence(text) == shown


@pytest.mark.parametrize(("language", "shown"), [("en", "題名 (Title)"), ("zh", "題名")])
def test_a_changed_field_is_glossed(language, shown):
    with Flask(__name__).test_request_context(f"/?lang={language}"):
        assert labels.changed_field("題名") == shown
