"""The output formats. Any module here that defines `FORMAT` is found and served automatically."""

import importlib
import pkgutil
from functools import cache

from mappings.formats.base import Format


@cache
def all_formats() -> dict[str, Format]:
    """Return every format by its metadata prefix, `oai_dc` first."""
    modules = (
        importlib.import_module(f"{__name__}.{found.name}")
        for found in pkgutil.iter_modules(__path__)
    )
    formats: list[Format] = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    formats.sort(key=lambda found: (found.prefix != "oai_dc", found.prefix))
    return {metadata_format.prefix: metadata_format for metadata_format in formats}
