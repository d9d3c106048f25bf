"""Adding images in a record's form, and a folder of scans on the Images page."""

import io
import zipfile

import pytest

from loaders.undo import undo
from tests.support.rows import folder, problems, volume, volume_name, volumes
from tests.support.scans import match, paths, picture, put, seen, warned
from tests.support.staff import Clerk

OWN = "key=06-21-0001"


def files(**named):
    return [(io.BytesIO(content), name) for name, content in named.items()]


def add(clerk, named, collection="imh", key="06-21-0001"):
    return clerk.edit(collection, key).send(having="@type='file'", files=files(**named))


def on_disk(office):
    root = office.path / "images/imh"
    return {str(file.relative_to(root)): file.read_bytes() for file in root.rglob("*.*")}


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return {path.name: path}


def test_a_cataloguer_adds_and_removes_and_no_master_changes(office, assistant, member):
    office.load(volumes(2), "imh")
    first, second = picture("jpg"), picture("jpg", 50)
    assert "Saved." in add(assistant, {"../../正面<b>.jpg": first}).text
    assert "already has this file" in add(assistant, {"正面<b>.jpg": first}).text
    refused = add(assistant, {"a.jpg": first, "b.jpg": first[:300], "c.html": first})
    assert (refused.status, "b.jpg: Is damaged" in refused.text) == (422, True)
    page = add(assistant, {"正面<b>.jpg": second})
    both = [f"{OWN}/正面_b_.jpg", f"{OWN}/正面_b_ (2).jpg"]
    assert on_disk(office) == dict(zip(both, (first, second), strict=True))
    assert paths(office, volume_name(1)) == both
    assert list(match(office).differences()) == []

    image_id = seen(office, volume_name(1))[0].id
    page.send(having="@name='remove'", remove=image_id)
    match(office)
    assert paths(office, volume_name(1)) == both[1:]
    assert office.client.get(f"/iiif/images/{image_id}/info.json").status_code == 404
    assert page.send(having="@name='remove'", restore=image_id).status == 403
    member.get(page.address).send(having="@name='restore'", restore=image_id)
    assert paths(office, volume_name(1)) == both
    history = member.get("/staff/catalogue/imh/history", key="06-21-0001")
    assert history.text.count(both[0]) == 3


def test_an_undone_upload_stays_undone(office, assistant):
    office.load([volume(1)], "imh")
    add(assistant, {"a.tif": picture("tif", 4200, 4200)})  # more than any other form may send
    assert len(seen(office, volume_name(1))) == 1
    undone = undo(office.catalogue)
    match(office)
    assert seen(office, volume_name(1)) == []
    assert not undo(office.catalogue, undone.load_id).refused
    assert paths(office, volume_name(1)) == [f"{OWN}/a.tif"]


def test_images_stay_with_a_record_that_a_form_changes_or_gives_a_new_key(office, member):
    office.load([volume(1)], "imh")
    add(member, {"a.jpg": picture()})
    member.edit("imh", "06-21-0001").save({"4.題名": "新題名"})
    [image] = seen(office, volume_name(1))
    member.edit("imh", "06-21-0001").save({"4.館藏號": "06-21-0007"})
    assert (seen(office, volume_name(1)), seen(office, volume_name(7))) == ([], [image])
    assert warned(match(office)) == {}
    assert seen(office, volume_name(7)) == [image]
    assert not undo(office.catalogue).refused
    assert (seen(office, volume_name(1)), seen(office, volume_name(7))) == ([image], [])


def test_a_folder_and_a_zip_go_online_after_a_preview(office, member, tmp_path):
    office.load(volumes(3), "imh")
    [archive] = zipped(tmp_path / "more.zip", {"06-21-0002/第1頁.png": picture("png")}).values()
    sent = {"scans/06-21-0001.jpg": picture(), "x.jpg": picture(), "more.zip": archive.read_bytes()}
    preview = member.get("/staff/images").send(files=files(**sent)).ended()
    assert preview.state == "previewed", preview.text
    assert "2 matched, 0 copies passed over, 1 with no record" in preview.text
    assert not (office.path / "images").exists()

    assert preview.act("apply").ended().state == "applied"
    assert paths(office, volume_name(1)) == ["scans/06-21-0001.jpg"]
    assert paths(office, volume_name(2)) == ["06-21-0002/第1頁.png"]
    assert list(match(office).differences()) == []
    assert "Undo this load" in member.get("/staff/history/2").text


def test_a_zip_replaces_nothing_and_stays_in_the_folder(office, tmp_path):
    office.load(volumes(3), "imh")
    put(office.path / "images/imh", "06-21-0001.jpg")
    (office.path / "images/imh/out").symlink_to(tmp_path)
    members = {
        "06-21-0001.jpg": picture("jpg", 50),
        "../../06-21-0002.jpg": picture(),
        "out/06-21-0003.jpg": picture(),
        "06-21-0003.jpg": picture()[:300],
        "__MACOSX/._06-21-0003.jpg": b"x",
        "list.csv": b"a,b",
    }
    uploaded = zipped(tmp_path / "a.zip", members)
    assert warned(match(office, "imh", uploaded)) == {
        "06-21-0001.jpg": "image-name-taken",
        "out/06-21-0003.jpg": "image-name-taken",
        "out": "image-link-leaves-folder",
        "06-21-0003.jpg": "damaged-image",
        "list.csv": "not-an-image",
    }
    assert on_disk(office) == {"06-21-0001.jpg": picture(), "06-21-0002.jpg": picture()}

    undo(office.catalogue)
    match(office)
    assert seen(office, volume_name(2)) == []
    match(office, "imh", uploaded)
    assert paths(office, volume_name(2)) == ["06-21-0002.jpg"]


@pytest.mark.parametrize("fault", ["cut zip", "stale"])
def test_a_refused_upload_leaves_no_file(office, tmp_path, fault):
    office.load(volumes(1), "imh")
    uploaded = zipped(tmp_path / "a.zip", {"06-21-0001.jpg": picture()})
    if fault == "cut zip":
        uploaded["a.zip"].write_bytes(uploaded["a.zip"].read_bytes()[:-30])
    [(code, _, _)] = problems(match(office, "imh", uploaded, previewed="another"))
    assert code == {"cut zip": "image-zip-unreadable", "stale": "stale-preview"}[fault]
    assert on_disk(office) == {}


def test_an_administrator_widens_a_term(office, monkeypatch):
    monkeypatch.setattr(office.app.extensions["jobs"], "start", lambda job, task: True)
    office.load([folder(4, 影像使用限制="限印")], "nrc")
    put(office.path / "images/nrc", "003-010305-0004-0001a.jpg")
    match(office)
    page = Clerk(office, "admin").get("/staff/images")
    assert "Staff only 1 · " in page.text
    assert page.send(having="@name='watermark'", watermark="/tmp/a.png").status == 422
    terms = page.values("@name='watermark'").getlist("term")
    audiences = ["online" if term == "限印" else "" for term in terms]
    page.send(having="@name='watermark'", audience=audiences, watermark="NRC")
    assert len(seen(office, "nrc/0030103050004")) == 1
    assert office.home.settings.collections["nrc"].watermark == "NRC"


def test_a_cataloguer_cannot_open_images(office, assistant):
    office.load([volume(1, 使用限制="不開放")], "imh")
    add(assistant, {"a.jpg": picture()})
    form = assistant.edit("imh", "06-21-0001")
    assert "cannot change a record's restrictions" in form.check({"4.使用限制": ""}).text
    form.save({"4.題名": "新題名", "4.影像使用限制": "開放"})
    assert seen(office, volume_name(1)) == []


def test_only_an_upload_that_no_record_has_can_be_deleted(office, member):
    office.load(volumes(3), "imh")
    root, misnamed = office.path / "images/imh", "box/<b>甲.jpg"
    kept = ["06-21-0001.jpg", "06-21-0001.tif", "linked.jpg", "unticked.jpg"]
    for name in (misnamed, *kept):
        put(root, name)
    (root / "06-21-0002.jpg").symlink_to("linked.jpg")
    (root / "out").symlink_to(office.path)
    match(office)
    [link] = member.get("/staff/images").root.xpath("//a[contains(@href, 'unmatched')]/@href")
    page = member.get(link)
    assert page.root.xpath("//*[@name='path']/@value") == [misnamed, "unticked.jpg"]

    settings = office.path / "fondsfeed.toml"
    others = [*kept[:3], "out", "out/fondsfeed.toml", "../../fondsfeed.toml", str(settings), "\0"]
    assert "Files deleted: 1." in page.send(path=[misnamed, *others]).text
    assert sorted(on_disk(office)) == sorted([*kept, "06-21-0002.jpg"])
    assert settings.exists() and (root / "out").is_symlink()


def test_a_file_that_has_found_its_record_meanwhile_is_not_deleted(office, member):
    office.load(volumes(1), "imh")
    put(office.path / "images/imh", "06-21-0002.jpg")
    match(office)
    page = member.get("/staff/images/imh/unmatched")
    office.load(volumes(2), "imh")
    match(office)
    assert "Files deleted: 0." in page.send(path="06-21-0002.jpg").text
    assert list(on_disk(office)) == ["06-21-0002.jpg"]


@pytest.mark.parametrize(
    ("owner", "named"), [("imh", "scans"), ("imh", "images/imh"), ("nrc", "images")]
)
def test_nothing_is_deleted_from_an_image_folder(office, owner, named):
    office.configure(collections={owner: {"image_folder": named}})
    office.load(volumes(1), "imh")
    scans = office.path / ("scans" if named == "scans" else "images/imh")
    put(scans, "x.jpg")
    assert "x.jpg" in warned(match(office))
    member = Clerk(office, "member")
    sent = {"csrf_token": member.token(), "path": "x.jpg"}
    assert "Files deleted: 0." in member.post("/staff/images/imh/unmatched", sent).text
    assert (scans / "x.jpg").exists()
