from urllib.parse import urlsplit

import pytest
from lxml import etree

from mappings.problems import Refusal
from provider.demo import EXAMPLES
from store.errors import Unavailable
from tests.support.archive import error_of, valid_response
from tests.support.pages import fields, found, hits, page, texts
from tests.support.rows import drawing, folder, volume, volumes

IMAGES = {"image_url": "https://images.example.org/{scan}.jpg"}


def images(archive, name):
    links = page(archive, f"/records/{name}").xpath("//*[@id='images']//a/@href")
    return [link.split("/")[-1].removesuffix(".jpg") for link in links]


def test_the_union_view_is_the_specifications_table(new_archive):
    archive = new_archive(base_url="https://archive.example.org/oai")
    archive.load(EXAMPLES / "imh.csv")
    document = page(archive, "/records/imh/06-21-15-001-01")
    assert list(fields(document, "union-metadata").items()) == [
        ("資料識別：", ["06-21-15-001-01"]),
        ("資料類型：", ["檔案：冊", "型式：文字"]),
        ("主題與關鍵字：", ["經濟檔案"]),
        ("出版者：", ["中央研究院近代史研究所"]),
        ("日期：", ["1906年01月～1911年11月"]),
        ("格式：", ["頁數：72"]),
        ("語言：", ["中文"]),  # which its table 2 exports
        ("關聯：", ["農工商部-水利-湖北-湖北水利"]),
        ("管理權：", ["中央研究院近代史研究所"]),
    ]
    assert texts(document, "//h4") == ["後設資料", "網站連結", "引用這筆典藏"]
    assert texts(document, "//*[@id='citation' or @id='permalink']") == [
        "〈湖北水利-荊江萬城大堤工程〉，1906年01月～1911年11月，《農工商部》，"
        "中央研究院近代史研究所藏，典藏號：06-21-15-001-01。",
        "https://archive.example.org/records/imh/06-21-15-001-01",
    ]


def test_each_format_downloads_as_it_is_harvested(sqlite_archive):
    sqlite_archive.load([folder(1)])
    links = page(sqlite_archive, "/records/nrc/003").xpath("//a[@type='text/xml']")
    assert {link.text for link in links} == {
        "oai_dc",
        "oai_dcterms",
        "ead",
        "oai_ead",
        "oai_ead3",
        "marc21",
        "oai_mods",
    }
    for link in links:
        with sqlite_archive.client.get(link.get("href")) as response:
            harvested = etree.fromstring(sqlite_archive.record("nrc/003", link.text).xml)
            assert list(etree.fromstring(response.data).itertext()) == list(harvested.itertext())
    page(sqlite_archive, "/xml/oai_ead/nrc/0030103050001", 404)


def test_browsing_counts_and_pages_the_hierarchy(archive):
    archive.load([*volumes(60)[::-1], volume(61, 密等="密"), volume(62, 系列名="湖南")])
    assert texts(page(archive, "/"), "//*[@class='extent']") == ["62 筆"]  # with the fonds
    address = "/collections/imh"
    for name, count in [("農工商部", 61), ("水利", 61), ("湖北", 60), ("堤工", 60)]:
        first = page(archive, address).xpath("//ol[@class='contents']/li")[0]
        assert texts(first, "div/a | span") == [name, f"{count} 筆"]
        address = first.xpath("div/a/@href")[0]
    second = page(archive, address, page=2)
    assert texts(second, "//ol[@class='contents']//a") == [f"第{n}冊" for n in range(51, 61)]
    assert texts(second, "//nav[@class='breadcrumbs']//a")[2:] == ["農工商部", "水利", "湖北"]


def test_withdrawn_is_410_and_never_public_is_as_unknown(archive):
    archive.load([volume(1), volume(2, 密等="密")])
    page(archive, "/records/imh/06-21-0001")
    secret, unknown = (archive.client.get(f"/records/imh/06-21-000{n}") for n in (2, 3))
    assert (secret.status_code, secret.data) == (404, unknown.data)
    archive.load([volume(1, 瀏覽限制="不開放")])
    page(archive, "/records/imh/06-21-0001", 410)
    page(archive, "/xml/oai_dc/imh/06-21-0001", 410)
    for path in ("/collections/imh", "/records/imh/%00", "/records/%00/1", "/browse/imh/%00"):
        page(archive, path, 404)


@pytest.mark.parametrize("key", ["a/b", "/a//b/", "a/../b", "50% ?#&+", "臺灣 1", "%2F"])
def test_the_link_that_a_record_carries_opens_it_under_a_prefix(new_archive, key):
    archive = new_archive(base_url="https://archive.example.org/catalogue/oai")
    archive.load(
        [{"Key": "top", "Title": "全宗"}, {"Key": key, "Title": "甲", "Parent key": "top"}], "isad"
    )
    (record,) = (record for record in archive.live().values() if record.dc("title") == ["甲"])
    (link,) = (text for text in record.dc("identifier") if text.startswith("https:"))
    document = page(archive, urlsplit(link).path)
    assert texts(document, "//h1 | //*[@id='permalink']") == ["甲", link]
    own = [url for url in document.xpath("//@href | //@src") if url.startswith("/")]
    assert own and all(url.startswith("/catalogue/") for url in own)
    assert hits(page(archive, "/search", field="@ancestors", text="全宗")) == [
        f"records/isad/{key}"
    ]


def test_labels_are_in_the_readers_language_whichever_the_profiles_is(sqlite_archive):
    sqlite_archive.load([volume(1)])
    sqlite_archive.load([{"Key": "k", "Title": "Papers", "Extent": "2 boxes"}], "isad")
    for language, pages, extent in (("zh", "頁數", "數量"), ("en", "Pages", "Extent")):
        assert pages in fields(page(sqlite_archive, "/records/imh/06-21-0001", lang=language))
        assert extent in fields(page(sqlite_archive, "/records/isad/k", lang=language))


def test_images_are_linked_only_where_they_are_open(sqlite_archive):
    archive = sqlite_archive
    closed = folder(2, 影像使用限制="限閱")
    archive.load([folder(1, 最後頁次="2"), drawing(1, 35), closed, drawing(2, 35)])
    archive.load(EXAMPLES / "monopoly.csv")
    assert images(archive, "nrc/0030103050001") == []
    archive.configure(collections={"nrc": IMAGES, "monopoly": IMAGES})
    assert images(archive, "nrc/0030103050001") == [f"003-010305-0001-000{n}a" for n in (1, 2)]
    assert images(archive, "nrc/003-010305-0001-0035a") == ["003-010305-0001-0035a"]
    for name in ("nrc/0030103050002", "nrc/003-010305-0002-0035a", "monopoly/00100166001"):
        assert images(archive, name) == []
    opened = (EXAMPLES / "monopoly.csv").read_text("utf-8").replace("線上限印", "開放")
    (file := archive.folder / "opened.csv").write_text(opened, "utf-8")
    archive.load(file)
    assert images(archive, "monopoly/00100166001") == [f"0010016600001{n:04}" for n in range(5, 63)]


def test_a_name_links_to_its_authority_file(sqlite_archive):
    sqlite_archive.configure(authorities={"name": "https://names.example.org/?q={term}"})
    sqlite_archive.load(EXAMPLES / "cck-photos.csv")
    document = page(sqlite_archive, "/records/cck-photos/00503020700001003")
    assert document.xpath("//a[@class='tag']/@href")[0] == (
        "https://names.example.org/?q=%E5%AE%8B%E9%95%B7%E5%BF%97"  # 宋長志, less his place
    )
    assert fields(document)["人物資訊"][1] == "張次 003 人名 郝柏村(右一) 權威檔 ↗ 職銜 陸軍總司令"


@pytest.mark.parametrize("template", ["javascript:{term}", "https://a.example.org/{name}"])
def test_a_template_that_cannot_work_is_refused(sqlite_archive, template):
    with pytest.raises(Refusal, match=r"authorities\.name"):
        sqlite_archive.configure(authorities={"name": template})


def test_a_profiles_restriction_hides_a_record_even_before_the_republish(sqlite_archive):
    sqlite_archive.load([volume(1)])
    closing = 'extends = "imh"\nlevels."冊".fields."瀏覽限制".default = "不開放"'
    sqlite_archive.write_profile("imh", closing)
    page(sqlite_archive, "/records/imh/06-21-0001", 410)
    assert found(sqlite_archive, "第1冊") == []


@pytest.mark.parametrize("rows", [0, 2])
def test_the_example_requests_work(sqlite_archive, rows):
    if rows:
        sqlite_archive.load(volumes(rows))
    document = page(sqlite_archive, "/harvesters")
    links = document.xpath("//*[@id='examples']//a/@href")
    assert len(links) == (7 if rows else 2)
    assert texts(document, "//*[@id='sets']//code") == (["imh", "union"] if rows else [])
    for link in links:
        assert error_of(valid_response(sqlite_archive.client.get(link).data)) is None


@pytest.mark.parametrize(
    ("wishes", "tag"),
    [("", "zh"), ("zh-TW,en;q=0.8", "zh"), ("zh;q=0.5,en-GB", "en"), ("fr", "en"), ("ja,zh", "zh")],
)
def test_the_language_is_the_browsers(sqlite_archive, wishes, tag):
    response = sqlite_archive.client.get("/", headers={"Accept-Language": wishes})
    assert f'<html lang="{tag}' in response.text
    assert "Accept-Language" in response.vary


def test_pages_have_a_strict_policy_and_the_protocol_is_left_alone(sqlite_archive):
    for path in ("/", "/search", "/nowhere"):
        policy = sqlite_archive.client.get(path).headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'")
        assert {word for part in policy.split(";") for word in part.split()[1:]} == {
            "'none'",
            "'self'",
        }
    for path in ("/oai?verb=Identify&lang=en", "/healthz?lang=en"):
        headers = sqlite_archive.client.get(path).headers
        assert "Content-Security-Policy" not in headers and "Set-Cookie" not in headers


def test_a_broken_profile_or_a_store_that_is_away_gives_503(sqlite_archive, monkeypatch):
    sqlite_archive.load([volume(1)])
    sqlite_archive.write_profile("imh", "title = ")
    assert texts(page(sqlite_archive, "/", 503), "//h1") == ["目錄暫時無法使用"]

    def away():
        raise Unavailable("gone")

    monkeypatch.setattr(sqlite_archive.home.store, "reading", away)
    assert texts(page(sqlite_archive, "/search", 503), "//h1") == ["目錄暫時無法使用"]
