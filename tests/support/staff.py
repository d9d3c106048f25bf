"""Using the staff pages without a browser: forms are read from the page, and sent as they are."""

from urllib.parse import urlencode

from lxml import html
from werkzeug.datastructures import MultiDict
from werkzeug.security import generate_password_hash

from provider import accounts
from provider.jobs.__main__ import main as run_job
from store import accounts as stored_accounts
from store import properties, units
from store.transient import jobs
from tests.support.archive import eventually

PASSWORD = "correct horse battery"
_QUICK_HASH = generate_password_hash(PASSWORD, "pbkdf2:sha256:1")


def add_accounts(archive):
    """Add one account of each role, named after the role, without the cost of real hashes."""
    with archive.home.store.writing("test") as connection:
        properties.put(connection, accounts.SESSION_SECRET, archive.folder.name * 4)
        for name, role in accounts.ROLES.items():
            account = stored_accounts.Account(name, f"{role.zh}甲", name, _QUICK_HASH, True, "key")
            stored_accounts.put(connection, account)
        connection.commit()


def run_jobs_at_once(archive):
    """Make the app run each job inside the request that starts it, and not in a new process."""
    control = archive.app.extensions["jobs"]

    def start(job, task):
        if run := jobs.next_run(control.transient, job, task):
            run_job(archive.home, run.id, run.run)
        return bool(run)

    control.start = start


def stored(archive, collection, key):
    with archive.home.store.reading() as connection:
        unit = units.by_key(connection, collection, [key]).get(key)
    return unit and units.decode(unit.fields)


def key_of(archive, collection, name):
    """Return the key of the first unit that has this name."""
    with archive.home.store.reading() as connection:
        tree = archive.catalogue.tree(connection, collection)
        keys = [key for batch in units.keys_of(connection, collection) for key in batch]
        return next(key for key in keys if tree.find(key)[1].name == name)


class Page:
    def __init__(self, clerk, response):
        self.clerk = clerk
        self.status = response.status_code
        self.address = response.request.full_path.removesuffix("?")
        self.root = html.fromstring(response.text)
        self.text = " ".join(self.root.find(".//main").text_content().split())

    def form(self, having=None):
        forms = self.root.xpath("//main//form[@method='post']")
        return next(each for each in forms if not having or each.xpath(f".//*[{having}]"))

    def values(self, having=None):
        """Return a form's values as a browser would send them."""
        values = MultiDict()
        for each in self.form(having).xpath(".//*[@name][not(self::button)]"):
            if each.tag == "select":
                option = (each.xpath(".//option[@selected]") or each.xpath(".//option"))[0]
                values.add(each.name, option.get("value", option.text))
            elif (
                each.get("type") not in ("checkbox", "radio", "file")
                or each.get("checked") is not None
            ):
                values.add(each.name, each.value or "")
        return values

    def send(self, changes=(), having=None, **more):
        values = self.values(having)
        for name, value in (dict(changes) | more).items():
            values.setlist(name, value if isinstance(value, list) else [value])
        return self.clerk.post(self.form(having).get("action", self.address), values)

    def check(self, changes=()):
        return self.send(changes, action="check")

    def save(self, changes=()):
        """Send the form, confirm it, and return the page that says that it was saved."""
        confirmation = self.check(changes)
        assert confirmation.status == 200, confirmation.text
        saved = confirmation.send(action="save")
        assert saved.status == 200 and "Saved." in saved.text, saved.text
        return saved

    @property
    def state(self):
        return next(iter(self.root.xpath("//@data-state")), None)

    def ended(self):
        """Wait until this page's job has ended, and return the page anew."""
        eventually(lambda: self.clerk.client.get(f"{self.address}?progress=1").json["ended"])
        return self.clerk.get(self.address)

    def act(self, action):
        return self.send(having=f"@value='{action}'")


class Clerk:
    def __init__(self, archive, name=None, password=PASSWORD):
        self.client = archive.client
        self.client.environ_base["HTTP_ACCEPT_LANGUAGE"] = "en"
        if name:
            self.landing = self.get("/staff/sign-in").send(name=name, password=password)

    def get(self, address, **arguments):
        query = f"?{urlencode(arguments)}" if arguments else ""
        return Page(self, self.client.get(address + query, follow_redirects=True))

    def post(self, address, values):
        return Page(self, self.client.post(address, data=values, follow_redirects=True))

    def token(self):
        return self.get("/staff/sign-in").values()["csrf_token"]

    def new(self, collection, level, **arguments):
        return self.get(f"/staff/catalogue/{collection}/new", level=level, **arguments)

    def copy(self, collection, key):
        return self.get(f"/staff/catalogue/{collection}/new", copy=key)

    def edit(self, collection, key):
        return self.get(f"/staff/catalogue/{collection}/edit", key=key)

    def delete(self, collection, key):
        return self.get(f"/staff/catalogue/{collection}/delete", key=key).send()

    def upload(self, path, **choices):
        with path.open("rb") as file:
            return self.get("/staff/load").send(files=(file, path.name), **choices)
