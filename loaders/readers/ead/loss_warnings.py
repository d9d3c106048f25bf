"""Warnings that list, with counts, what a reader left out of its input or had to repair."""

from collections import Counter

from mappings.problems import Problem, ProblemType, WarningType

LEFT_OUT = WarningType(
    "ead-left-out", "These have no place in the profile, and were left out: {counts}."
)
MENDED = WarningType("ead-mended", "These are not valid EAD 2002, and were mended: {counts}.")
INTERNAL = WarningType("ead-internal", "These are marked internal, and were left out: {counts}.")
UNREAD_ENTITIES = WarningType(
    "ead-unread-entities",
    "Other files are never read, so the text of these entities is missing: {counts}. Put it into "
    "the finding aid itself.",
)


def loss_warnings(losses: dict[ProblemType, Counter[str]]) -> list[Problem]:
    """Turn {warning type: counts by name} into warnings that list them, as "dao ×3, note ×1"."""
    return [
        kind(counts=", ".join(f"{name} ×{count}" for name, count in sorted((+counts).items())))
        for kind, counts in losses.items()
        if +counts
    ]
