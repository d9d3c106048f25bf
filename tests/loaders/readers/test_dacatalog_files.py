"""Reading DACatalog files."""

import pytest

from loaders.files import load_files
from tests.support.finding_aids import codes, everything_served, saved
from tests.support.other_systems import dacatalog, report_text
from tests.support.rows import counts

DESCRIPTION = """<Title field="冊名">許功蓋案&#22531;</Title><Subject>水利
堤防</Subject><Description field="保存狀況">良好</Description><Rights>原檔使用限制：限閱</Rights>"""


def test_many_files_load_together_in_utf8_or_big5(sqlite_archive):
    def load(encoding):
        paths = [
            saved(sqlite_archive, dacatalog(key, DESCRIPTION, encoding), f"{key}.xml")
            for key in ("a1", "a2")
        ]
        return load_files(sqlite_archive.catalogue, paths)

    report = load("Big5")
    assert counts(report) == {"added": 2}
    assert "project ×1, project/@gendate ×1, record ×1, title/@field ×1" in report_text(report)
    record = sqlite_archive.record("dacatalog/a1")
    assert (record.dc("title"), record.dc("subject")) == (["許功蓋案堃"], ["水利", "堤防"])
    assert (record.dc("description"), record.dc("publisher")) == (["保存狀況：良好"], ["某檔案館"])
    assert record.dc("identifier") == ["a1", "http://example.org/a1"]
    assert counts(load("UTF-8")) == counts(load("UTF-16")) == {"unchanged": 2}


@pytest.mark.parametrize(
    "mark",
    [
        '<Rights field="瀏覽限制">館內閱覽</Rights>',
        "<Description>摘要\n密等：密</Description>",
        "<Rights>不開放</Rights>",
    ],
)
def test_a_stated_restriction_withholds_and_outlasts_its_mark(sqlite_archive, mark):
    for description in (mark, ""):
        content = dacatalog("a1", f"<Title>SECRET</Title>{description}")
        assert sqlite_archive.load(saved(sqlite_archive, content)).counts["withheld"] == 1
        assert "SECRET" not in everything_served(sqlite_archive)


def test_a_file_with_no_description_is_refused(sqlite_archive):
    report = sqlite_archive.try_load(saved(sqlite_archive, "<DACatalog><AdminDesc/></DACatalog>"))
    assert codes(report) == ["dacatalog-empty"]
