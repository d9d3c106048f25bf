"""The warnings that count what a reader of XML could not keep."""

from collections import Counter

from mappings.problems import Kind, Problem

LEFT_OUT = Kind(
    "warning",
    "ead-left-out",
    en="These have no place in the profile, and were left out: {counts}.",
    zh="下列內容在描述檔中沒有對應的欄位，未予載入：{counts}。",
)
FLATTENED = Kind(
    "warning",
    "ead-flattened",
    en="These were kept as plain text, without their markup: {counts}.",
    zh="下列元素只保留文字，不保留標記：{counts}。",
)
INTERNAL = Kind(
    "warning",
    "ead-internal",
    en="These are marked internal, and were left out: {counts}.",
    zh="下列元素標記為內部使用，未予載入：{counts}。",
)
UNREAD_ENTITIES = Kind(
    "warning",
    "ead-unread-entities",
    en="Other files are never read, so the text of these entities is missing: {counts}. "
    "Put it into the finding aid itself.",
    zh="不會讀取其他檔案，因此缺少下列實體的文字：{counts}。請將文字直接寫入檢索工具。",
)


def loss_warnings(losses: dict[Kind, Counter[str]]) -> list[Problem]:
    return [
        kind(counts=", ".join(f"{name} ×{count}" for name, count in sorted((+counts).items())))
        for kind, counts in losses.items()
        if +counts
    ]
