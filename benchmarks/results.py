"""The table that the benchmark prints, a row as soon as it is known."""


class Results:
    def __init__(self) -> None:
        print("| measure | result | target | | from |\n|---|---|---|---|---|", flush=True)

    def ratio(self, name: str, seconds: float, against: float, **target: float) -> None:
        self.amount(name, seconds / against, "×", f"{_time(seconds)} / {_time(against)}", **target)

    def amount(
        self,
        name: str,
        value: float,
        unit: str,
        source: str = "",
        at_most: float | None = None,
        at_least: float | None = None,
    ) -> None:
        unit = unit if unit == "×" else f" {unit}"
        target = verdict = ""
        if at_most is not None:
            target, verdict = f"≤ {at_most:g}{unit}", "met" if value <= at_most else "missed"
        if at_least is not None:
            target, verdict = f"≥ {at_least:g}{unit}", "met" if value >= at_least else "missed"
        print(f"| {name} | {value:,.3g}{unit} | {target} | {verdict} | {source} |", flush=True)


def _time(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"
