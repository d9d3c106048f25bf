"""What must hold on all pages, the public's and the staff's."""

from urllib.parse import urljoin, urlsplit

from lxml import html

from tests.support.rows import folder, volume
from tests.support.staff import PASSWORD, Clerk, add_accounts

ODD = ["\0", "9" * 30, "<b>'\"{0}%s\\ 𠮷\n"]
USUAL = {"key": "06-21-0001", "level": "冊", "table": "主題", "q": "冊", "format": "csv"}
ARGUMENTS = "page before collection from sort field text parent copy heading since job seen name"
PARTS = {"collection": "imh", "name": "imh", "profile_name": "nrc", "key": "06-21-0001"}
PARTS |= {"prefix": "oai_dc", "filename": "site.css", "job_id": 2**70, "load_id": 1, "scope": "imh"}
PARTS |= {"subject": "06-21-0001"}
PARTS |= {"authority_id": 2**70, "image_id": "0" * 24, "region": "full", "size": "max"}
PARTS |= {"rotation": "0", "file_name": "default.jpg"}


def test_odd_arguments_break_no_page(archive, monkeypatch):
    add_accounts(archive)
    archive.load([volume(1)], "imh")
    monkeypatch.setattr(archive.app.extensions["jobs"], "start", lambda job, task: True)
    admin = Clerk(archive, "admin")
    token = {"csrf_token": admin.token(), "action": "check"}
    for rule in archive.app.url_map.iter_rules():
        if "sign-" in rule.rule or "password" in rule.rule or "template" in rule.rule:
            continue  # slow by design
        for odd in ODD:
            texts = {name: odd for name, part in PARTS.items() if odd and isinstance(part, str)}
            for parts, query in [(PARTS | texts, USUAL), (PARTS, USUAL | odd_arguments(odd))]:
                path = rule.build(parts, append_unknown=False)[1]
                for method in rule.methods & {"GET", "POST"}:
                    sent = {"method": method, "query_string": query, "data": token}
                    with admin.client.open(path, **sent) as response:
                        assert response.status_code < 500, (method, path, query)
                        assert b"<b>" not in response.data or response.mimetype != "text/html"


def odd_arguments(odd):
    return dict.fromkeys(ARGUMENTS.split(), odd)


def test_every_link_stays_under_the_base_urls_path(new_archive):
    archive = new_archive(base_url="http://localhost/a/b/oai")
    add_accounts(archive)
    archive.load([volume(1)], "imh")
    client = archive.client
    footer = html.fromstring(client.get("/a/b/").text).xpath("//footer/div/a[last()]/@href")
    assert footer == ["/a/b/staff/"]
    form = client.get(footer[0]).location
    token = html.fromstring(client.get(form).text).xpath("//*[@name='csrf_token']/@value")[0]
    signed_in = client.post(form, data={"csrf_token": token, "name": "admin", "password": PASSWORD})
    waiting, seen = [signed_in.location, "/a/b/"], set()
    while waiting:
        address = waiting.pop()
        if (path := urlsplit(address).path) in seen or "/template/" in path or "/codes/" in path:
            continue
        seen.add(path)
        with client.get(address) as response:
            assert (path[:5], response.status_code) == ("/a/b/", 200), address
            if response.mimetype == "text/html":
                root = html.fromstring(response.text)
                links = root.xpath("//*[not(@rel='canonical')]/@href | //@src | //form/@action")
                posted = root.xpath("//form[@method='post']/@action")
                own = {urljoin(address, link) for link in links if not link.startswith("mailto:")}
                assert all(link.startswith("/a/b/") for link in own), address
                waiting += [link for link in own if link not in posted]
    assert {"/a/b/staff/history/1", "/a/b/records/imh/06-21-0001"} < seen


def test_collections_and_fields_are_named_in_the_readers_language(office, member):
    office.load([folder(4)], "nrc")
    for address in ("catalogue/", "catalogue/nrc/", "readiness", "downloads"):
        text = member.get(f"/staff/{address}").text
        assert "National Resources" in text and "資源委員會檔案" not in text, address
    for profile, level in (("isad", "unit"), ("dc", "record")):
        labels = member.new(profile, level, lang="zh").root.xpath("//main//@aria-label")
        assert "題名" in labels
        assert not [label for label in labels if label.split(" › ")[-1].isascii()]


def test_a_page_beyond_ones_role_says_whom_to_ask(assistant):
    page = assistant.get("/staff/load")
    assert "Student assistant" in page.text and "An administrator" in page.text
    assert page.root.xpath("//main//a/@href") == ["/staff/"]


def test_an_english_form_explains_a_restriction_and_sends_its_chinese_term(member):
    for language, label in (("en", "不開放 (closed)"), ("zh", "不開放")):
        form = member.new("isad", "unit", lang=language).root
        assert set(form.xpath("//option[@value='不開放']/text()")) == {label}


def test_an_english_forms_messages_call_a_field_by_its_label(office, member):
    office.load([volume(1)], "imh")
    form = member.edit("imh", "06-21-0001")
    title = next(name for name, value in form.values().items() if value == "第1冊")
    assert "The required field Title is empty" in form.check({title: ""}).text
    changes = form.check({title: "改"}).root.xpath("//table[@class='changes']/tbody//th/text()")
    assert changes == ["Title"]
