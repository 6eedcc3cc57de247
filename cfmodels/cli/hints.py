"""The next command worth trying, after a run with no options."""

import math

from cfmodels.api.result import Result
from cfmodels.cli.options import Given
from cfmodels.domain.names import quoted
from cfmodels.domain.options import flag


def next_command(path: str, reading: Given, design: Given, result: Result) -> str:
    """A sweep to try next, with the options that the user gave."""
    words = ["cfmodels", "sweep", quoted(path)]
    for name, value in (reading | design).items():
        for item in value if isinstance(value, list) else [value]:
            words += [flag(name), *[quoted(item)] * (item is not True)]
    machines, cells = sum(len(cell.machines) for cell in result.cells), len(result.cells)
    if result.shop.jobs.no_order:
        why = "To compare other numbers of cells"
        words += ["--objective efficacy", f"--vary cells={max(1, cells - 2)}-{cells + 2}"]
    else:
        why = "This file has the order of steps. To cut the moves between cells of each size"
        size = design.get("max_machines") or min(
            10, max(math.ceil(machines / cells), round(1.4 * math.sqrt(machines)))
        )
        least = max(design.get("min_machines", 2) + 1, size - 1)
        words = [
            w
            for at, w in enumerate(words)
            if "--max-machines" not in words[max(0, at - 1) : at + 1]
        ]
        words += ["--objective moves", f"--vary max-machines={least}-{least + 3}"]
    return f"{why}, try: {' '.join(words)} --output study.html"
