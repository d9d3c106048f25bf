"""Finding profiles on disk, and merging each with the profiles that it extends."""

import json
import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Any

from mappings.config_errors import config_error, config_errors_at, read_toml
from mappings.problems import ErrorType, Refusal
from mappings.profile import Profile

BUILT_IN = Path(__file__).parents[1] / "profiles"

NO_SUCH_PROFILE = ErrorType(
    "no-such-profile", "there is no profile “{name}”; choose one of: {names}"
)

_last_read: dict[str, tuple[object, Profile]] = {}


class ProfileFiles:
    """Finds and loads profiles by name. One in the `local` folder overrides a built-in one."""

    def __init__(self, local: Path | None = None) -> None:
        self._folders = [local, BUILT_IN] if local else [BUILT_IN]

    def names(self) -> list[str]:
        found = {path.stem for folder in self._folders for path in folder.glob("*.toml")}
        return sorted(name for name in found if not name.startswith(("_", ".")))

    def local_contents(self) -> list[tuple[Path, bytes]]:
        """Return (path, content) of each local profile file, so that a cache can notice edits."""
        local = self._folders[0].rglob("*.toml") if len(self._folders) > 1 else ()
        return [(path, path.read_bytes()) for path in local if path.is_file()]

    def read(self, name: str, codes: dict[str, Any] | None = None) -> Profile:
        """Read and check a profile. Each table in `codes` replaces the code table of that name."""
        if name not in self.names():
            raise Refusal(NO_SUCH_PROFILE(name=name, names=", ".join(self.names())))
        version = (repr(codes), self.local_contents())
        if (cached := _last_read.get(name)) and cached[0] == version:
            return cached[1]
        path = self._paths(name)[0]
        document = self._merge_bases(read_toml(path), path)
        if codes:
            document["codes"] = document.get("codes", {}) | codes
        profile = Profile(name, str(path), document)
        _last_read[name] = (version, profile)
        return profile

    def _paths(self, name: str) -> list[Path]:
        return [path for folder in self._folders if (path := folder / f"{name}.toml").is_file()]

    def _merge_bases(
        self, own: dict[str, Any], path: Path, extended_by: tuple[Path, ...] = ()
    ) -> dict[str, Any]:
        """Merge a profile's parsed TOML, `own`, over the profiles that its `extends` names."""
        bases = own.pop("extends", [])
        chain = (*extended_by, path)
        document: dict[str, Any] = {}
        for base in bases if isinstance(bases, list) else [bases]:
            # Skip the files already being read, so that a local profile can extend the built-in one
            # of the same name.
            found = [path for path in self._paths(str(base)) if path not in chain]
            if not found:
                cause = f"there is no “{base}” to extend, or it extends this file; name another"
                raise config_error(str(path), ["extends"], cause)
            document = _merged(document, self._merge_bases(read_toml(found[0]), found[0], chain))
        return _merged(document, own)


def profile_from_text(name: str, text: str, codes: dict[str, Any] | None = None) -> Profile:
    """Build and check a profile from TOML text. It can extend only built-in profiles."""
    return _from_text(name, text, json.dumps(codes or {}))


@lru_cache(64)
def _from_text(name: str, text: str, codes: str) -> Profile:
    with config_errors_at(name):
        own = tomllib.loads(text)
    document = ProfileFiles()._merge_bases(own, Path(name))
    if replaced := json.loads(codes):
        document["codes"] = document.get("codes", {}) | replaced
    return Profile(name, name, document)


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: _merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in own.items()
    }
