"""The floor as an SVG picture, to scale along the bays."""

import textwrap
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from rich.cells import cell_len

from cfmodels.domain.copies.machine_copies import is_new
from cfmodels.domain.names import shown
from cfmodels.domain.results.result_document import Layout, ResultData
from cfmodels.domain.shop.machines import MachineSpec
from cfmodels.reports.content import worker_posts
from cfmodels.reports.markup import render

WIDEST, TALLEST = 1080, 1500
# The room for a bay, in pixels, by its number of sides. Outside it the pitch is not to scale.
DEPTHS = {1: (70, 240), 2: (110, 260)}


class Box(NamedTuple):
    """One machine's rectangle, with the text that fits in it."""

    x: float
    y: float
    width: float
    height: float
    title: str
    lines: list[tuple[str, bool]]  # Of text, and whether it names the worker.
    font: float
    upright: bool
    new: bool = False


def _box(x: float, y: float, width: float, height: float, name: str, worker: str) -> Box:
    """A machine's box, with its name in the largest type that fits, upright if that is larger."""

    def fit(room: float, depth: float) -> tuple[float, list[tuple[str, bool]]]:
        for font in range(16, 5, -1):
            letters = max(2, int((room - 4) / (0.58 * font) * len(name) / max(1, cell_len(name))))
            lines = [(line, False) for line in textwrap.wrap(name, letters)]
            whole = max(map(len, name.split()), default=0) <= letters
            lines += [(line, True) for line in textwrap.wrap(worker, letters)]
            if (whole or font < 9) and len(lines) * 1.15 * font <= depth - 2:
                break
        return font, lines[: max(1, int(depth / (1.15 * font)))]

    flat, turned = fit(width, height), fit(height, width)
    upright = turned[0] > flat[0] + 1 or (turned[0] >= flat[0] and width < 20)
    font, lines = turned if upright else flat
    return Box(x, y, width, height, name + f" ({worker})" * bool(worker), lines, font, upright)


def _stretches(stops: list[float], flows: np.ndarray) -> Iterator[tuple[float, float, float]]:
    """Each stretch of an aisle between two stops, with the volume that passes along it."""
    for start, end in pairwise(sorted(set(stops))):
        before = np.array(stops) <= start
        yield start, end, float(flows[np.ix_(before, ~before)].sum())


def floor(result: ResultData, layout: Layout) -> Markup:
    """The floor plan, with lines as thick as the traffic in the aisles."""
    shop, sides = result.plant, len(layout.bays[0].sides)
    length = {name: shop.facts.get(name, MachineSpec()).length for name in shop.machines}
    number = {name: at for at, name in enumerate(shop.machines)}
    workers, affinity = worker_posts.labels(result), shop.flows()
    affinity = affinity + affinity.T
    longest = max(sum(map(length.__getitem__, row)) for bay in layout.bays for row in bay.sides)
    mean = sum(length.values()) / len(length)
    by_height = max(TALLEST / len(layout.bays) / (layout.pitch or mean), 56 / mean)
    scale = min(WIDEST / longest, 110 / mean, by_height)
    depth = min(max(layout.pitch * scale, DEPTHS[sides][0]), DEPTHS[sides][1])
    aisle = min(44, max(16, 0.2 * depth))
    tall = (depth - aisle - 10) / sides

    boxes, bays, lanes, member = [], [], [], np.zeros((len(length), len(layout.bays)))
    for at, bay in enumerate(layout.bays):
        top, stops, members = at * depth, [0.0], []
        for side, row in enumerate(bay.sides):
            for name, end in zip(
                row, accumulate(length[name] * scale for name in row), strict=True
            ):
                width, y = length[name] * scale, top + side * (tall + aisle)
                box = _box(end - width, y, width, tall, shown(name), shown(workers.get(name, "")))
                boxes.append(box._replace(new=bool(result.bought and is_new(name))))
                stops.append(end - width / 2)
                members.append(number[name])
        member[members, at] = 1
        # The first stop is the main aisle, which stands for all other bays.
        flows = np.pad(affinity[np.ix_(members, members)], (1, 0))
        flows[0, 1:] = flows[1:, 0] = affinity[members].sum(axis=1) - flows[1:].sum(axis=1)
        middle = top + tall + aisle / 2
        lanes += [(a or -aisle / 2, middle, b, middle, v) for a, b, v in _stretches(stops, flows)]
        label = (
            "shared" if bay.cell is None else f"cell {shown(result.cells[bay.cell - 1].name)[:14]}"
        )
        reach = max(sum(length[name] for name in row) for row in bay.sides) * scale
        bays.append((label, middle, reach))
    middles = [middle for _, middle, _ in bays]
    main = [
        (-aisle / 2, a, -aisle / 2, b, v)
        for a, b, v in _stretches(middles, member.T @ affinity @ member)
    ]
    most = max((lane[4] for lane in lanes + main), default=0)
    return render(
        "floor.svg",
        layout=layout,
        boxes=boxes,
        bays=bays,
        lanes=[
            (*lane[:4], max(0.6, 0.85 * aisle * lane[4] / most), lane[4], lane in main)
            for lane in lanes + main
            if lane[4]
        ],
        most=most,
        aisle=aisle,
        left=round(aisle + 14 + 7 * max(cell_len(label) for label, *_ in bays)),
        width=round(longest * scale),
        height=round(len(bays) * depth - 10),
        ruler=(step := 10 ** np.floor(np.log10(200 / scale)), step * scale),
        to_scale=abs(depth - layout.pitch * scale) < 1 or len(bays) == 1,
    )
