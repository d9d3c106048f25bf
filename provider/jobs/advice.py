"""Problems as the staff pages word them: with the pages' own choices in place of flags."""

import re
from dataclasses import replace

from mappings.problems import Language, Problem

# What the upload form calls each flag of `fondsfeed load`.
CHOICES: dict[str, dict[Language, str]] = {
    "replace": {"en": "This is the whole feed", "zh": "這是完整的目錄"},
    "skip-invalid": {"en": "Skip rows with errors", "zh": "略過有錯誤的列"},
    "force": {"en": "Force the load", "zh": "強制載入"},
    "allow withdraw": {"en": "Allow withdrawing many records", "zh": "允許大量撤除"},
    "allow overwrite": {"en": "Allow overwriting", "zh": "允許覆寫"},
    "allow open": {"en": "Allow opening", "zh": "允許解除限制"},
    "profile": {"en": "Profile", "zh": "描述檔"},
    "collection": {"en": "Collection", "zh": "館藏代號"},
    "feed": {"en": "Feed", "zh": "資料來源"},
    "encoding": {"en": "Encoding", "zh": "文字編碼"},
    "sheet": {"en": "Sheet", "zh": "工作表"},
    "map": {"en": "Rename columns", "zh": "欄名對應"},
}

_COMMANDS: dict[Language, dict[str, str]] = {
    "en": {
        r"run `fondsfeed republish`": "republish from the Desk",
        r"`fondsfeed history[^`]*`": "the History page",
        r"`fondsfeed profiles[^`]*`": "its blank template",
        r"`fondsfeed verify`": "the server's administrator",
    },
    "zh": {
        r"執行 `fondsfeed republish` ?": "到工作台重新發布",
        r" ?`fondsfeed history[^`]*` ?": "「異動紀錄」",
        r" ?`fondsfeed profiles[^`]*` ?": "空白範本",
    },
}
_FLAG = re.compile(rf"--({'|'.join(CHOICES)})\b(?: NAME| '([^']*)'| (\0\w+\0|[a-z]+\d\w*))?")
_NAMED = {"en": "“{choice}”", "zh": "「{choice}」"}
_FILLED = {"en": "“{value}” in the box “{choice}”", "zh": "「{choice}」（填入 {value}）"}


def message(problem: Problem, language: Language) -> str:
    def choice(flag: re.Match[str]) -> str:
        value = flag[2] or flag[3]
        wording = (_FILLED if value else _NAMED)[language]
        return wording.format(choice=CHOICES[flag[1]][language], value=value)

    text = _without_values(problem, language)
    if "--" not in text and "`" not in text:
        return problem.message(language)
    text = _FLAG.sub(choice, text)
    for command, page in _COMMANDS[language].items():
        text = re.sub(command, page, text)
    text = re.sub(r" (?=「)|(?<=[」）]) ", "", text)
    return re.sub(r"\0(\w+)\0", lambda name: str(problem.values[name[1]]), text)


def choices(problem: Problem) -> set[str]:
    """Those that the problem points to."""
    return {flag[1] for flag in _FLAG.finditer(_without_values(problem, "en"))}


def _without_values(problem: Problem, language: Language) -> str:
    """A cell may look like a flag, and must be quoted as it was typed."""
    blanks = {name: f"\0{name}\0" for name, each in problem.values.items() if isinstance(each, str)}
    return replace(problem, values={**problem.values, **blanks}).message(language)
