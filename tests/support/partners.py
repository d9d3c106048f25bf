"""A partner on the loopback, answering from a script or from another home."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

DC = (
    '<o:dc xmlns:o="http://www.openarchives.org/OAI/2.0/oai_dc/"'
    ' xmlns="http://purl.org/dc/elements/1.1/">{}</o:dc>'
)
NO_SUCH_RECORD = '<error code="idDoesNotExist"/>'


def response(content, date="2020-01-02T03:04:05Z"):
    return (
        '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
        f"<responseDate>{date}</responseDate><request/>{content}</OAI-PMH>"
    )


def page(*records, token="", size="", **more):
    size = size and f'completeListSize="{size}"'
    ending = f"<resumptionToken {size}>{token}</resumptionToken>"
    return response(f"<ListRecords>{''.join(records)}{ending}</ListRecords>", **more)


def record(name, metadata=None, *, stamp="2019-01-01", spec="", deleted=False):
    own = f"<identifier>oai:p:{name}</identifier><datestamp>{stamp}</datestamp>"
    own += spec and f"<setSpec>{spec}</setSpec>"
    if deleted:
        return f'<record><header status="deleted">{own}</header></record>'
    metadata = DC.format(f"<title>{name}</title>") if metadata is None else metadata
    return f"<record><header>{own}</header><metadata>{metadata}</metadata></record>"


class Partner:
    def __init__(self):
        self.url = ""
        self.granularity = "YYYY-MM-DDThh:mm:ssZ"
        self.deleted_record = "persistent"
        self.single_records = {}  # for GetRecord, by identifier
        self.answers = []  # each a body, or a status, headers and a body
        self.archive = None  # answers in their place
        self.asked = []
        self.headers = []

    def answer(self, query):
        if self.archive:
            with self.archive.client.get("/oai", query_string=query) as found:
                return found.data
        if query.get("verb") == "Identify":
            policy = f"<deletedRecord>{self.deleted_record}</deletedRecord>"
            granularity = f"<granularity>{self.granularity}</granularity>"
            return response(f"<Identify>{policy}{granularity}</Identify>")
        if query.get("verb") == "GetRecord":
            found = self.single_records.get(query["identifier"])
            return response(f"<GetRecord>{found}</GetRecord>" if found else NO_SUCH_RECORD)
        return self.answers.pop(0) if self.answers else (404, {}, "")


@contextmanager
def serving():
    partner = Partner()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            partner.asked.append(query := dict(parse_qsl(urlsplit(self.path).query)))
            partner.headers.append(self.headers)
            found = partner.answer(query)
            status, headers, body = found if isinstance(found, tuple) else (200, {}, found)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else body.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        partner.url = f"http://127.0.0.1:{server.server_port}/oai"
        try:
            yield partner
        finally:
            server.shutdown()
            thread.join()
