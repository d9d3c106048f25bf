"""The gettext catalogues of the pages' texts. docs/translating.md says how to change them."""

from pathlib import Path

from mappings.translation import Translations

PAGE_TEXTS = Translations(Path(__file__).parent)
