"""Parsing a list such as `1921, 1925-1927, undated` as one range, from earliest to latest."""

import re
from collections.abc import Iterator

from mappings.dates.parsed_date import ShortYears
from mappings.dates.ranges import ONLY_ZEROS, read_date_or_range, read_ends
from mappings.dates.reading import Reading

_SEPARATOR = re.compile(
    r"(\s*(?:[,;，；]?\s*\b(?:and|or|et)\b|[,;，；、&+及與与或])\s*"
    r"|(?<=\w) +(?=undated|n\.d\.))",  # 1918 undated
    re.IGNORECASE,
)
_YEAR_AND_TWO_DIGITS = re.compile(r"\d\d(\d\d)-(0\d|1[0-2])")
_MOST_PIECES = 5  # in one item: 一九四七、八、二六至一九四八、一、二

_Item = tuple[str, Reading | None]


def read_list(text: str, short_years: ShortYears) -> Reading | None:
    """Parse a list of dates as one range. Return None if it has one item, or an unreadable one."""
    items = list(_items(text, short_years))
    if len(items) < 2 or any(ONLY_ZEROS.fullmatch(item) for item, _ in items):  # 1947,000
        return None
    readings = []
    for index, (_, alone) in enumerate(items):
        reading = alone or _read_partial_item(items, index, short_years)
        if not reading or reading.fault:
            return reading
        readings.append(reading)
    ends = [(end.span, end) for item in readings for end in (item.first, item.last) if end.span]
    if not ends:
        return readings[0]._replace(tidy=text)
    _, first = min(ends, key=lambda known: known[0].earliest)
    _, last = max(ends, key=lambda known: known[0].latest)
    doubt = next((reading.doubt for reading in readings if reading.doubt), None)
    for item, _ in items:  # In a list, 2000-02 may mean 2000-2002 and not February.
        if (short := _YEAR_AND_TWO_DIGITS.fullmatch(item)) and short[2] > short[1]:
            doubt = "month or year"
    return Reading(first, last, text, doubt).as_vague()


def _items(text: str, short_years: ShortYears) -> Iterator[_Item]:
    """Split a list into (text, parsed date or None) pairs, keeping `Aug. 26, 1947` as one item."""
    parts = _SEPARATOR.split(text.rstrip(" ,;，；、"))  # pieces, with their separators between
    start = 0
    while start < len(parts):
        for stop in reversed(range(start + 1, min(len(parts) + 1, start + 2 * _MOST_PIECES), 2)):
            item = "".join(parts[start:stop])
            if reading := read_date_or_range(item, short_years):
                break
        yield item, reading
        start = stop + 1


def _read_partial_item(items: list[_Item], index: int, short_years: ShortYears) -> Reading | None:
    """Parse a partial date with its neighbour's help, as `March` in `1969 January, March`."""
    text = items[index][0]
    before = [item for item, reading in items[:index] if reading][-1:]
    after = [item for item, reading in items[index:] if reading][:1]
    pairs = [(item, text) for item in before] + [(text, item) for item in after]
    readings = (read_ends(*pair, short_years) for pair in pairs)
    return next((reading for reading in readings if reading and not reading.fault), None)
