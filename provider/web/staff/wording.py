"""The reader's words for the program's own terms. Templates have this module as `words`."""

import time
from collections.abc import Mapping
from typing import Any

from loaders.pipeline.differences import FEED, PARENT
from mappings.fields import Field
from mappings.levels import Level
from mappings.problems import Problem
from mappings.profile import Profile
from provider.accounts import ROLES
from provider.jobs import advice
from provider.web.displays import label_parts
from provider.web.language import language, t
from provider.web.language import term as profile_term

_TERMS = {
    "added": ("Added", "新增"),
    "changed": ("Changed", "修改"),
    "unchanged": ("Unchanged", "未變"),
    "withdrawn": ("Withdrawn", "撤除"),
    "withheld": ("Withheld", "不公開"),
    "opened": ("Opened", "轉為公開"),
    "skipped": ("Skipped", "略過"),
    "load": ("File load", "檔案載入"),
    "harvest": ("Harvest", "擷取"),
    "form": ("Form", "線上建檔"),
    "undo": ("Undo", "復原"),
    "republish": ("Republish", "重新發布"),
    "codes": ("Code table", "代碼表"),
    "export": ("Export", "匯出"),
    "check": ("Readiness", "就緒檢查"),
    "create": ("New", "新增"),
    "edit": ("Edit", "修改"),
    "delete": ("Delete", "刪除"),
    "running": ("Running", "進行中"),
    "previewed": ("To confirm", "待確認"),
    "refused": ("Refused", "未通過"),
    "applied": ("Done", "已完成"),
    "written": ("Ready", "可下載"),
    "interrupted": ("Interrupted", "已中斷"),
    "starting": ("Starting", "準備中"),
    "waiting": ("Waiting for another load to end", "等候另一項載入結束"),
    "reading": ("Reading and checking", "讀取與檢查"),
    "publishing": ("Making the records", "產生紀錄"),
    "exporting": ("Exporting", "匯出中"),
    "error": ("Error", "錯誤"),
    "warning": ("Warning", "警告"),
    PARENT: ("Place", "所在位置"),
    FEED: ("Feed", "資料來源"),
}


def term(name: str) -> str:
    return t(*_TERMS[name]) if name in _TERMS else name


def changed_field(name: str) -> str:
    return term(name) if name in (PARENT, FEED) else profile_term(name)


def choice(flag: str) -> str:
    return advice.CHOICES[flag][language()]


def role(name: str) -> str:
    return t(ROLES[name].en, ROLES[name].zh) if name in ROLES else name


def level(each: Level) -> str:
    return profile_term(each.name, each.text.en)


def profile(each: Profile) -> str:
    return profile_term(each.title, each.text.title_en)


def label(field: Field) -> str:
    return " › ".join(label_parts(field))


def message(problem: Problem) -> str:
    return sentence(advice.message(problem, language()))


def sentence(text: str) -> str:
    """Problems are worded to follow a file and a row."""
    first = text.split(" ")[0]
    return text[0].upper() + text[1:] if first.isalpha() and language() == "en" else text


def when(seconds: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds))


def load_kind(kind: str, summary: Mapping[str, Any]) -> str:
    return term("codes" if kind == "republish" and "code_table" in summary else kind)


def load_subject(summary: Mapping[str, Any]) -> str:
    if "undoes" in summary:
        return t("Load {number}", "第 {number} 次載入", number=summary["undoes"])
    if "code_table" in summary:
        return " / ".join(summary["code_table"])
    if form := summary.get("form"):
        return term(form["action"]) + t(": ", "：") + str(form["name"])
    return t(", ", "、").join(summary["files"] or summary["collections"])
