"""Dating a unit by the normal form that its source gives beside the date's words."""

from mappings.dates import ParsedDate, read_date


def with_normal(dating: ParsedDate, normal: str) -> ParsedDate:
    """Return a date with its days taken from EAD's `normal`, if that can be read."""
    if not normal or normal == dating.normal:
        return dating
    given = read_date(normal, None)
    if given.fault or not (given.earliest or given.latest):
        return dating
    return given._replace(
        typed=dating.typed, tidy=dating.tidy, iso=dating.iso, approximate=dating.approximate
    )
