"""Reading TOML, and reporting mistakes in profiles and settings by file and key."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mappings.problems import ErrorType, Refusal

CONFIG_ERROR = ErrorType("mistake", "key {key}: {cause}")
NOT_TOML = ErrorType("not-toml", "cannot be read as TOML in UTF-8: {cause}")

# pydantic adds the name of each alternative that it tried to an error's location.
_ALTERNATIVE = re.compile(r"(list|dict|literal|constrained|function)[\[-].*|str|int|bool")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        hint = '; a key in Chinese needs quotes, as in [levels."卷"]' * ("key" in str(error))
        raise Refusal(NOT_TOML(cause=f"{error}{hint}").at(str(path))) from None


def config_error(file: str, key: Sequence[str | int], cause: str) -> Refusal:
    return Refusal(CONFIG_ERROR(key=".".join(map(str, key)), cause=cause).at(file))


@contextmanager
def config_errors_at(file: str, *key: str | int) -> Iterator[None]:
    """Turn a `ValueError` or pydantic error in the block into a `Refusal` naming file and key."""
    import pydantic  # slow to import, and `read_toml` does without it

    try:
        yield
    except pydantic.ValidationError as errors:
        found = errors.errors()
        # Report one error: an unknown key first, since a misspelling also causes "missing".
        # Otherwise the deepest, which is from the alternative type that came closest to fitting.
        error = max(found, key=lambda one: (one["type"] == "extra_forbidden", len(one["loc"])))
        inner = [part for part in error["loc"] if not _ALTERNATIVE.fullmatch(str(part))]
        cause = {
            "extra_forbidden": "there is no such key; check its spelling",
            "missing": "this key is required",
            "list_type": 'this takes a list in square brackets, such as ["a"]',
        }.get(error["type"], error["msg"].removeprefix("Value error, "))
        raise config_error(file, [*key, *inner], cause) from None
    except (ValueError, re.error) as error:
        raise config_error(file, key, str(error)) from None
