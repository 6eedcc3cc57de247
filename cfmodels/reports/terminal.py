"""The report on a terminal. Everything is rich Text, so no name is read as markup."""

import math
from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from cfmodels.domain.names import counted, listing, shown
from cfmodels.domain.results.lead_time_warnings import first_warnings
from cfmodels.domain.results.result_document import ResultData
from cfmodels.reports.content import (
    decision,
    lead_times,
    logged_time,
    machine_loads,
    wording,
    worker_posts,
)
from cfmodels.reports.content.block_matrix import Blocks

MOST_ROWS, MOST_BARS, BAR = 60, 24, 20
_SIMILARITIES = ("SMM", "SPP", "SMP", "SH")
# By (visited, inside the cell).
_MARKS = {
    (True, True): ("1", "bold blue"),
    (False, True): (".", "blue"),
    (True, False): ("*", "bold dark_orange3"),
    (False, False): (" ", ""),
}


def padded(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _matrix(blocks: Blocks, headings: list[str], gap: str) -> Iterator[Text]:
    """The lines of the block-diagonal matrix, under these column headings."""
    machines, workers = list(map(shown, blocks.machines)), list(map(shown, blocks.workers))
    left, widths = max(map(cell_len, machines)), [max(1, cell_len(name)) for name in headings]
    spans, inside = list(blocks.spans()), blocks.inside

    def line(start: str, entries: list[tuple[str, str]], end: str) -> Text:
        text = Text(padded(start, left) + " |")
        for _, _, columns in spans:
            for column in columns:
                text.append(gap + padded(entries[column][0], widths[column]), entries[column][1])
            text.append(gap + "|")
        return text.append(f" {end}".rstrip())

    runs = ("-" * (sum(widths[c] + len(gap) for c in columns) + len(gap)) for *_, columns in spans)
    rule = "+".join(["-" * (left + 1), *runs, ""])
    if any(headings):
        yield line("", [(name, "") for name in headings], "worker" if workers else "")
    for cell, rows, _ in spans:
        yield Text(f"{rule} cell {shown(cell.name)}")
        for row in rows:
            kinds = zip(blocks.visits[row].tolist(), inside[row].tolist(), strict=True)
            yield line(
                machines[row], [_MARKS[kind] for kind in kinds], workers[row] if workers else ""
            )
    yield Text(rule)


def _cells(blocks: Blocks, crews: dict[str, list[str]], width: int) -> Iterator[Text]:
    """The cells in the first form that fits: the matrix with part names, without, or a summary."""
    blank = [""] * len(blocks.parts)
    small = len(blocks.machines) <= MOST_ROWS and len(blocks.parts) < width
    layouts = [(list(map(shown, blocks.parts)), " "), (blank, " "), (blank, "")] if small else []
    for headings, gap in layouts:
        lines = list(_matrix(blocks, headings, gap))
        if max(line.cell_len for line in lines) <= width:
            yield from lines
            yield Text("1 operation in its cell   . void   * exception", "dim")
            for cell in () if any(headings) else (c for c in blocks.cells if c.parts):
                yield Text(
                    shown(f"Parts of cell {cell.name}, left to right: {', '.join(cell.parts)}")
                )
            return
    for cell in blocks.cells:
        yield Text(shown(f"Cell {cell.name}"), "bold")
        for noun, names in (
            ("machine", cell.machines),
            ("part", cell.parts),
            ("worker", list(dict.fromkeys(w for m in cell.machines for w in crews.get(m, ())))),
        ):
            if names:
                some = listing(names, 6 if noun == "part" else 12)
                yield Text(shown(f"  {counted(len(names), noun)}: {some}"))
    yield Text("The matrix does not fit here; see it with --output plan.html.", "dim")


def _bars(heading: str, bars: list[machine_loads.Bar]) -> Iterator[Text]:
    """Bars of hours under a heading. Of a large plant, only the busiest are shown."""
    if len(bars) > MOST_BARS:
        bars = sorted(
            bars, key=lambda bar: -bar.hours / (bar.limit or math.inf) or -1e-9 * bar.hours
        )
        heading = f"{heading}, the busiest {MOST_BARS // 2} of {len(bars)}"
        bars = bars[: MOST_BARS // 2]
    yield from (Text(), Text(f"{heading}:", "bold")) if bars else ()
    width = max((cell_len(shown(bar.name)) for bar in bars), default=0)
    for bar in bars:
        drawn = ("#" * round(BAR * bar.filled)).ljust(round(BAR * bar.room), ".").ljust(BAR)
        colour = "dark_orange3" if bar.over else "blue"
        yield Text.assemble(f"  {padded(shown(bar.name), width)} ", (drawn, colour), f" {bar.text}")


def _sections(*sections: tuple[str, Sequence[str]]) -> list[Text]:
    """Each list that has any items, under its heading and an empty line."""
    return [
        line
        for heading, items in sections
        if items
        for line in (Text(), Text(heading, "bold"), *(Text(f"- {shown(item)}") for item in items))
    ]


def show(result: ResultData, console: Console) -> None:
    """Print the whole report."""
    first = first_warnings(result)
    lines = [line for text in first for line in (Text(shown(text), "bold dark_orange3"), Text())]
    decided = _sections(
        ("The decision:", decision.lines(result)),
        ("The plan breaks:", result.violations),
        ("Before you install it:", [text for text in result.warnings if text not in first]),
        ("From your model:", [": ".join(own) for own in wording.outputs(result)]),
        ("Lead time:", lead_times.sentences(result)),
    )
    method = []
    if blocks := Blocks.of(result):
        if not result.cells:
            method.append(Text("The best cells, which cannot be staffed:", "bold"))
        method += [*_cells(blocks, worker_posts.by_machine(result), console.width), Text()]
    of_plant = result.settings.base_objective in ("moves", "travel", "lead-time")
    scores = (own for own in wording.scores(result) if not (of_plant and own[0] in _SIMILARITIES))
    method += [Text(f"{label:<11} {wording.figure(value)}") for label, value, _ in scores]
    method += [Text(f"{'status':<11} {result.status}", "bold"), Text()]
    method += [Text(shown(line)) for line in wording.proven(result)]
    # A plant wants the decision first, and a researcher the matrix.
    lines += [*decided[1:], Text(), *method] if of_plant and decided else [*method, *decided]
    lines += _sections(
        ("Today, by the log:", logged_time.sentences(result.observed)),
        ("What it rests on:", lead_times.rests_on(result)),
        ("The floor, from the aisle outward:", wording.bays(result)),
        ("Where the work goes:", wording.work(result)[:12]),
        ("Who is missed:", worker_posts.missed(result)),
        ("Advice:", wording.advice(result, 3)),
    )
    lines += _bars("Where a job's time goes, by the log", logged_time.bars(result.observed))
    lines += _bars("Loads", machine_loads.machines(result))
    lines += _bars("Workers", worker_posts.bars(result))
    for line in lines:
        console.print(line, soft_wrap=True)
