"""Generating the demo's made-up records from the word lists in `examples/made-up.toml`."""

import csv
import random
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from mappings.config_errors import read_toml

_WORD_LISTS = Path(__file__).with_name("examples") / "made-up.toml"


def write_made_up(folder: Path) -> dict[str, Path]:
    """Write a CSV file for each profile in `made-up.toml`, and return the paths by profile name."""
    files = {}
    for profile, spec in read_toml(_WORD_LISTS).items():
        files[profile] = folder / f"made-up-{profile}.csv"
        with files[profile].open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows([spec["row"], *_rows(spec)])
    return files


def _rows(spec: dict[str, Any]) -> Iterator[list[str]]:
    rng = random.Random(0)
    combinations = product(*(enumerate(words, 1) for words in spec["each"].values()))
    for number, combination in enumerate(combinations, 1):
        year = rng.randint(*spec["years"])
        values = {
            "n": number,
            "year": year,
            "later": year + rng.randint(0, 2),
            "month": rng.randint(1, 12),
            "day": rng.randint(1, 28),
            "pages": rng.randint(4, 90),
            **{name: rng.choice(words) for name, words in spec.get("any", {}).items()},
        }
        for name, (position, word) in zip(spec["each"], combination, strict=True):
            values |= {name: word, f"{name}_n": position}
        yield [cell.format_map(values) for cell in spec["row"].values()]
