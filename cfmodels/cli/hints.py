"""The next command worth trying, after a run with no options."""

import math

from cfmodels.api.result import Result
from cfmodels.cli.options import Given
from cfmodels.domain.names import listing, quoted
from cfmodels.domain.options import flag
from cfmodels.domain.shop.capacity import COMFORTABLE, period_of


def next_command(path: str, reading: Given, design: Given, result: Result) -> str:
    """A sweep to try next, with the options that the user gave."""
    words = ["cfmodels", "sweep", quoted(path)]
    for name, value in (reading | design).items():
        for item in value if isinstance(value, list) else [value]:
            words += [
                flag("set" if name == "parameters" else name),
                *[quoted(item)] * (item is not True),
            ]
    machines, cells = sum(len(cell.machines) for cell in result.cells), len(result.cells)
    if result.shop.jobs.no_order:
        why = "To compare other numbers of cells"
        words += ["--objective efficacy", f"--vary cells={max(1, cells - 2)}-{cells + 2}"]
    else:
        why = "This file has the order of steps. To cut the transfers between cells of each size"
        size = design.get("max_machines") or min(
            10, max(math.ceil(machines / cells), round(1.4 * math.sqrt(machines)))
        )
        least = max(design.get("min_machines", 2) + 1, size - 1)
        words = [
            w
            for at, w in enumerate(words)
            if "--max-machines" not in words[max(0, at - 1) : at + 1]
        ]
        if result.shop.jobs.hours is None:
            words += ["--objective moves"]
        else:
            why, more = _for_lead_time(result, design)
            words += more
        words += [f"--vary max-machines={least}-{least + 3}"]
    return f"{why}, try: {' '.join(words)} --output study.html"


def _for_lead_time(result: Result, design: Given) -> tuple[str, list[str]]:
    """The reason and the options for the objective lead-time, guessing what is not given."""
    guesses = [] if "move_hours" in design else ["--move-hours 4"]
    guesses += ["--lot-size 25"] * bool(result.shop.jobs.no_lots)
    if not period_of(result.shop, design.get("period")):
        hours = result.shop.loads().max() / COMFORTABLE
        unit = 10 ** (math.floor(math.log10(hours)) - 1)
        guesses.insert(0, f"--period {math.ceil(hours / unit) * unit:.10g}")
    own = f" (with your own {listing(guess.split()[0] for guess in guesses)})" * bool(guesses)
    why = f"This file has times. For the cells that get orders through soonest{own}"
    return why, ["--objective lead-time", *guesses]
