"""Code tables: the controlled vocabularies from which a field's values are chosen."""

from collections.abc import Mapping, Sequence

Terms = list[str] | dict[str, str]
CodeTableSpec = Terms | dict[str, Terms]


class CodeTable:
    """A controlled vocabulary: the terms that a field may hold, each with an optional code."""

    def __init__(self, text: CodeTableSpec) -> None:
        # {heading: {code: term}}. A heading is either the values of the fields that this one
        # depends on ("01/03"), or just a label for a group of choices.
        self.headings: dict[str, dict[str, str]] = {}
        if isinstance(text, list):
            self.headings[""] = {term: term for term in text}
        else:
            for key, value in text.items():
                if isinstance(value, str):
                    self.headings.setdefault("", {})[key] = value
                elif isinstance(value, list):
                    self.headings[key] = {term: term for term in value}
                else:
                    self.headings[key] = dict(value)
        self.terms = {code: term for part in self.headings.values() for code, term in part.items()}
        self.has_codes = any(code != term for code, term in self.terms.items())
        self._spellings = {
            spelling: term
            for code, term in self.terms.items()
            for spelling in (code.lstrip("0"), f"{code}{term}", f"{code} {term}", code, term)
        }

    def under(self, path: Sequence[str]) -> Mapping[str, str]:
        """Return the choices, as {code: term}, that are valid given the values of other fields.

        `path` holds those values: `["01", "03"]` selects the table's section "01/03". An empty path
        gives all choices.
        """
        return self.headings.get("/".join(path), {}) if path else self.terms

    def term(self, typed: str) -> str | None:
        """Look up the term for a value typed as a code, a term or both. Return None if unknown."""
        return self._spellings.get(typed)
