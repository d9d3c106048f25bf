"""Converting a template's columns into fields, while keeping columns that the archive added."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from loaders.readers.ead.loss_warnings import LEFT_OUT, loss_warnings
from loaders.rows import Row, Source
from mappings import access
from mappings.access.columns import UnreadColumn, yes_may_mean_closed
from mappings.access.other_systems import strictest
from mappings.problems import Problem
from mappings.profile import Profile
from mappings.profile.headings import fields_named
from mappings.text import fold_heading
from mappings.units import Fields

Cells = dict[str, str]  # a row's filled cells, by the template's names for their columns
REPEATED = "\x1f"  # joins the cells of columns that have one name


class TemplateTable:
    """Helps a reader convert a table in another system's template, such as ArchivesSpace's.

    For each row, the reader calls `cells`, pops the cells that it converts to fields, and calls
    `row`. Any cells left over are reported as not loaded. Columns that are not part of the template
    go on to validation, like those of any table.
    """

    def __init__(
        self,
        source: Source,
        profile: Profile,
        name_of: Callable[[str], str | None],
        fields_for: Callable[[set[str]], Iterable[str]],
    ) -> None:
        """Divide the columns into those of the template and those that the archive added.

        `name_of(heading)` returns the column's name in the template, or None. `fields_for(names)`
        returns the fields that the reader will fill from the template columns that are present.
        """
        self.source = source
        self.losses = {LEFT_OUT: Counter[str]()}
        self._renames = {fold_heading(heading): name for heading, name in source.renames.items()}
        typed = source.table.columns
        headings = [self._renames.get(fold_heading(heading), heading) for heading in typed]
        self._names = {
            position: name
            for position, heading in enumerate(headings)
            # Validation refuses to read a column such as "hidden" as `publish`.
            if not (fold_heading(heading) == "publish" and yes_may_mean_closed(typed[position]))
            and (name := name_of(heading))
        }
        self.names = set(self._names.values())
        self.fields = list(dict.fromkeys(fields_for(self.names)))
        # By position: the archive's own columns for fields that the template also fills.
        self._added: dict[int, str] = {}
        self._passed: list[int] = []  # the positions of its other columns
        for position, heading in enumerate(headings):
            if position in self._names or not heading:
                continue
            field = next((field.name for field in fields_named(profile, heading)), "")
            if field in self.fields and fold_heading(heading) != "publish":
                self._added[position] = field
            else:
                self._passed.append(position)
        self._unread = {name: UnreadColumn(typed[at]) for at, name in self._names.items()}
        self._headings = {name: typed[at] for at, name in self._names.items()}

    def cells(self, row: Row) -> Cells:
        cells: Cells = {}
        for position, name in self._names.items():
            if cell := row.cells[position].strip():
                cells[name] = cells[name] + REPEATED + cell if name in cells else cell
        return cells

    def heading(self, name: str) -> str:
        return self._headings.get(name, name)

    def row(self, row: Row, fields: Fields, unread: Cells, problems: Sequence[Problem] = ()) -> Row:
        """Build the `Row` to load, from the converted `fields` and the archive's added columns.

        `unread` are the template's cells that the reader did not convert. They are counted for a
        warning, and raise `Refusal` if they hold an access restriction.
        """
        for name, cell in unread.items():
            self._unread[name].check(cell, row.number)
            self.losses[LEFT_OUT][self._headings[name]] += 1
        fields = self.with_added(row, fields)
        cells = [fields.get(name, "").replace(REPEATED, "\n") for name in self.fields]
        cells += [row.cells[position] for position in self._passed]
        return Row(row.number, cells, [*row.problems, *problems])

    def with_added(self, row: Row, fields: Mapping[str, str]) -> Fields:
        """Return `fields`, merged with any columns that the archive added for the same fields.

        An access field takes the stricter of the two values. Other values are joined with " | ".
        """
        merged = dict(fields)
        for position, name in self._added.items():
            both = (merged.get(name, ""), row.cells[position].strip())
            is_access = name in access.NAMES
            merged[name] = strictest(both) if is_access else " | ".join(filter(None, both))
        return merged

    def finish(self, *problems: Problem) -> None:
        """Add `problems` and the warnings about unread cells to the table, after its last row."""
        for column in self._unread.values():
            column.finish()
        self.source.table.problems.extend([*problems, *loss_warnings(self.losses)])

    def as_source(self, rows: Iterable[Row]) -> Source:
        table = self.source.table
        passed = [table.columns[position] for position in self._passed]
        used = set(map(fold_heading, table.columns)) - set(map(fold_heading, passed))
        renames = {heading: name for heading, name in self._renames.items() if heading not in used}
        table = replace(table, columns=[*self.fields, *passed], rows=rows)
        return replace(self.source, table=table, renames=renames)
