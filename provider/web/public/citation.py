"""Building a record's citation from its title, dates, location and reference number."""

from mappings import unit_facts
from mappings.crosswalks.computed_values import holding_archive
from mappings.units import Unit
from provider.web.language import gettext, pgettext
from provider.web.public import displays


def citation(unit: Unit) -> str:
    fonds, *series = [above.name for above in unit.ancestors()] or [""]
    title = gettext("“{}”") if fonds else pgettext("cited fonds", "{}")
    parts = [
        (title, "" if unit.name == unit.key else unit.name),
        ("{}", displays.dates(unit)),
        ("{}", ", ".join(unit_facts.all_containers(unit))),
        # Where levels are fixed, the reference number already tells the series.
        ("{}", " › ".join(series) if unit.level.parent else ""),
        (pgettext("cited fonds", "{}"), fonds),
        (pgettext("cited archive", "{}"), holding_archive(unit)),
        (gettext("location {}"), unit_facts.location(unit).rstrip(".。")),
        (gettext("reference number {}"), reference_number(unit)),
    ]
    filled = (form.format(text) for form, text in parts if text)
    return pgettext("records", ", ").join(filled) + gettext(".")


def reference_number(unit: Unit) -> str:
    """Return the number by which readers cite a unit, which is usually its key.

    The keys of a finding aid's units are generated, so for those return the identifiers of the
    fonds and of the unit, as in "MS 12 / 3".
    """
    if not unit.level.parent:
        return unit.key
    fonds = next(iter(unit.ancestors()), unit).number
    numbers = [unit.number] if unit.number.startswith(fonds) else [fonds, unit.number]
    return " / ".join(filter(None, numbers)) or unit.key
