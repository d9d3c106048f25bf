"""Rewording problems for the staff pages, with form labels in place of command-line flags."""

import re
from dataclasses import replace

from mappings.problems import Problem
from mappings.translation import Language, Message
from provider.translations import PAGE_TEXTS

# What the forms for uploads and feeds call each flag of `fondsfeed load` and `harvest`.
CHOICES = {
    "replace": Message("choice", "This is the whole feed"),
    "skip-invalid": Message("choice", "Skip rows with errors"),
    "force": Message("choice", "Force the load"),
    "allow withdraw": Message("choice", "Allow withdrawing many records"),
    "allow overwrite": Message("choice", "Allow overwriting"),
    "allow open": Message("choice", "Allow opening"),
    "profile": Message("choice", "Profile"),
    "collection": Message("choice", "Collection"),
    "feed": Message("choice", "Feed"),
    "encoding": Message("choice", "Encoding"),
    "sheet": Message("choice", "Sheet"),
    "map": Message("choice", "Rename columns"),
    "full": Message("choice", "Fetch the whole list every time"),
    "prefix": Message("choice", "Format (metadataPrefix)"),
}

# Pairs of a message's mention of a command, and the wording that replaces it on a page.
_COMMANDS = [
    (
        Message("command", "run `fondsfeed republish`"),
        Message("command", "republish from the Desk"),
    ),
    (Message("command", "`fondsfeed history`"), Message("command", "the History page")),
    (Message("command", "run `fondsfeed images`"), Message("command", "match the scans again")),
    (Message("command", "`fondsfeed names`"), Message("command", "the Authority file page")),
    (Message("command", "`fondsfeed profiles`"), Message("command", "its blank template")),
    (Message("command", "`fondsfeed verify`"), Message("command", "the server's administrator")),
]
_FLAG = re.compile(rf"--({'|'.join(CHOICES)})\b(?: NAME| '([^']*)'| (\0\w+\0|[a-z]+\d\w*))?")
_NAMED = Message("choice", "“{choice}”")
_DRAFT_BUTTON = Message("choice", "“Describe the columns”, on this page")
_FILLED = Message("choice", "“{value}” in the box “{choice}”")


def message(problem: Problem, language: Language) -> str:
    """Return a problem's message, with web labels in place of command-line flags and commands.

    For example, `--force` becomes “Force the load”, and `fondsfeed history` "the History page".
    """

    def choice(flag: re.Match[str]) -> str:
        value = flag[2] or flag[3]
        wording = PAGE_TEXTS.translate(_FILLED if value else _NAMED, language)
        return wording.format(choice=PAGE_TEXTS.translate(CHOICES[flag[1]], language), value=value)

    if str(problem.values.get("command")).startswith("fondsfeed draft"):
        button = PAGE_TEXTS.translate(_DRAFT_BUTTON, language)
        problem = replace(problem, values={**problem.values, "command": button})
    text = _message_template(problem, language)
    if "--" not in text and "`" not in text:
        return problem.message(language)
    text = _FLAG.sub(choice, text)
    text = re.sub(r"(`fondsfeed \w+)[^`]*", r"\1", text)  # without its arguments
    for command, page in _COMMANDS:
        text = text.replace(
            PAGE_TEXTS.translate(command, language), PAGE_TEXTS.translate(page, language)
        )
    # The spaces that stood around a flag or a command are out of place in Chinese.
    text = re.sub(r"(?<=[\u3000-\uffef]) (?=[\u3000-\uffef])| (?=「)|(?<=[」）]) ", "", text)
    return re.sub(r"\0(\w+)\0", lambda name: str(problem.values[name[1]]), text)


def worded(problem: Problem) -> dict[str, object]:
    """Return a problem as a JSON-ready dict, with its message in each language."""
    location = {"file": problem.file, "row": problem.row, "column": problem.column}
    words = {language: message(problem, language) for language in PAGE_TEXTS.languages}
    return {"severity": problem.severity, **location, **words}


def choices(problem: Problem) -> set[str]:
    """Return the flags that a problem's message mentions, as keys of `CHOICES`, such as "force"."""
    return {flag[1] for flag in _FLAG.finditer(_message_template(problem, "en"))}


def _message_template(problem: Problem, language: Language) -> str:
    """Return a problem's message with a placeholder for each text value.

    This keeps a quoted cell that contains, say, `--force` from being taken for a flag.
    """
    blanks = {name: f"\0{name}\0" for name, text in problem.values.items() if isinstance(text, str)}
    return replace(problem, values={**problem.values, **blanks}).message(language)
