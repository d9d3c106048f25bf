"""Finding the columns that may say which rows are public.

An archive's own access terms are never guessed to mean "open": a person must say so.
"""

from loaders.drafting import vocabulary
from loaders.drafting.survey import SurveyedColumn
from mappings.access import own_words
from mappings.access.columns import field_spoken_of
from mappings.access.wording import is_restriction


def find_access(column: SurveyedColumn) -> None:
    """Give a column an access role if its heading or cells seem to say which rows are public."""
    plan, words = column.plan, list(column.typed)
    if own_words.is_standard(column.heading, words):
        plan.role = "access_field"
    elif own_words.is_grade_and_note(column.heading, words):
        plan.role, plan.has_declassification = "access_field", True
    elif _is_access_column(column):
        plan.role, plan.empty_words = "access", []
        plan.open_words = own_words.known_to_open(column.heading, words)
    elif not (column.score("title") or own_words.concerns_images(column.heading)):
        plan.has_restricting_remarks = any(map(is_restriction, column.distinct))


def _is_access_column(column: SurveyedColumn) -> bool:
    if own_words.concerns_images(column.heading) or column.holds_addresses:
        return False
    if column.share(own_words.is_access_word) >= 0.5:
        # If the heading means something else and no cell restricts, this is not an access column.
        is_explained = column.score("rights", "subject", "type", "title") >= vocabulary.WHOLE
        return not is_explained or any(map(is_restriction, column.distinct))
    if not field_spoken_of(column.heading):
        is_binary = column.filled and set(column.distinct) <= {"0", "1"}
        is_switch = column.holds_flags or column.holds_answers or is_binary
        is_question = column.filled and column.heading.rstrip().endswith(("?", "？", "嗎"))
        return bool((is_switch or is_question) and vocabulary.mentions(column.heading, "shown"))
    return not _has_other_meaning(column)


def _has_other_meaning(column: SurveyedColumn) -> bool:
    """Tell whether a column whose heading sounds like access is about something else.

    For example, 內部備註 (internal remarks) holds notes, not restrictions.
    """
    if own_words.concerns_reuse(column.heading):
        return True
    if own_words.concerns_use(column.heading):
        return not (column.holds_flags or column.holds_numbers)
    if column.score("date") and (column.names_years or column.date_share() > 0.8):
        return not own_words.may_be_embargo(column.heading)
    if column.score("path") >= vocabulary.END:  # as in 瀏覽階層
        return True
    # An access column has a few words, each many times. Names and addresses do not.
    is_free_text = column.variety > 0.8 and len(column.distinct) > 4
    is_remark = (column.score("note") or is_free_text) and vocabulary.looks_private(column.heading)
    is_number = column.score("identifier") and column.variety > 0.9 and column.holds_codes
    return bool(is_remark or is_number or column.score("subject") >= vocabulary.WHOLE)


def hide_restricted_images(columns: list[SurveyedColumn]) -> None:
    """Hide the columns of image URLs if any row's images may be restricted.

    They may be if a column such as 影像使用限制 (image restriction) has a value not known to mean
    "open".
    """
    if any(
        own_words.concerns_images(column.heading) and set(column.distinct) - own_words.OPEN_WORDS
        for column in columns
    ):
        for column in columns:
            column.plan.hidden |= column.plan.role == "image"
