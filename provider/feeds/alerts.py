"""Sending an alert, by mail or webhook, when a feed needs attention.

An alert gives only the feed's name and the error codes. The errors' messages are left out, because
they may quote a withheld record and the alert goes outside the archive.
"""

import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from urllib.parse import unquote, urlsplit

import httpx2

from loaders.pipeline.report import Report
from mappings.problems import WarningType
from mappings.translation import Message
from provider.home import Home
from provider.settings import AlertSettings
from provider.translations import PAGE_TEXTS

NOT_SENT = WarningType(
    "alert-not-sent", "the alert could not be sent ({cause}); check [alerts] in fondsfeed.toml"
)

_SUBJECTS = {
    "failed": Message("alert", "The feed {name} has failed."),
    "held": Message("alert", "The feed {name} is held until a person looks at it."),
    "opened": Message("alert", "The feed {name} has published records that were withheld."),
}
_SECONDS = 30


def send(home: Home, feed: str, event: str, report: Report) -> bool:
    """Send an alert by mail and by webhook, where configured, and return whether either succeeded.

    Each failure to send adds a warning to `report`.
    """
    alerts, root = home.settings.alerts, home.catalogue.site.root_url
    lines = [
        PAGE_TEXTS.translate(_SUBJECTS[event], language).format(name=feed)
        for language in PAGE_TEXTS.languages
    ]
    codes = sorted({problem.code for problem in report.problems() if problem.severity == "error"})
    text = "\n".join([*lines, *codes, f"{root}staff/" if root else "fondsfeed status"])
    subject = " ".join(f"[{home.settings.name}] {lines[0]}".split())
    was_sent = False
    for channel in filter(None, (alerts.mail and "mail", alerts.webhook and "webhook")):
        try:
            if channel == "mail":
                _mail(alerts, home.settings.admin_email, subject, text)
            else:
                body = {"text": text, "feed": feed, "event": event, "codes": codes}
                httpx2.post(alerts.webhook or "", json=body, timeout=_SECONDS).raise_for_status()
            was_sent = True
        except (OSError, ValueError, httpx2.HTTPError, httpx2.InvalidURL) as error:
            report.add(NOT_SENT(cause=f"{channel}: {type(error).__name__}"))
    return was_sent


def _mail(alerts: AlertSettings, sender: str, subject: str, text: str) -> None:
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = sender, alerts.mail, subject
    message["Date"] = formatdate()
    message["Message-ID"] = make_msgid(domain=sender.rpartition("@")[2])
    message.set_content(text, cte="base64")
    server, tls = urlsplit(alerts.smtp), ssl.create_default_context()
    host, port = server.hostname or "", server.port or 0
    with (
        smtplib.SMTP_SSL(host, port, timeout=_SECONDS, context=tls)
        if server.scheme == "smtps"
        else smtplib.SMTP(host, port, timeout=_SECONDS)
    ) as session:
        if server.username:
            if server.scheme == "smtp":  # a password never travels in the clear
                session.starttls(context=tls)
            session.login(unquote(server.username), unquote(server.password or ""))
        session.send_message(message)
