"""Simulated annealing, compiled. Its plain twin is `Problem.merit`.

All compiled functions of the search are in this file, because Numba's cache notices changes only
to the file of the function that it holds.
"""

import math
from typing import NamedTuple

import numpy as np

from cfmodels.clock import Flag
from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.compiling import helper, inlined, kernel
from cfmodels.search.landscape import EFFICACY, SIMILARITY, Landscape, Skills

# Columns of State.sums: sizes, sums over pairs, the sum over links, and the cell's value.
MACHINES, PARTS, MACHINE_PAIRS, PART_PAIRS, LINKS, VALUE = range(6)
# Positions in State.counts.
CELLS, BROKEN, UNSTAFFED, BEST_CELLS, KEPT_CELLS = range(5)
# Rows of State.plans and State.crews: now, the best of this run, where runs start, the best of
# all, and a spare.
NOW, RUN, KEPT, BEST, SAVED = range(5)
STAGES = 24
# How often a move may break a rule, to get past it.
TRESPASS = 0.02


class State(NamedTuple):
    plans: Integers  # Each item's cell.
    link: Floats  # [cell, item]: the weight of the item's links into that cell.
    pair: Floats  # [cell, item]: its similarity to the others of its kind there.
    sums: Floats
    counts: Integers
    crews: Integers  # Each machine's worker or -1, then each worker's cell, then each one's load.
    seed: np.ndarray[tuple[int], np.dtype[np.uint64]]


@inlined
def _random(state: State) -> float:
    """Uniform on [0, 1), from a 64-bit linear congruential generator."""
    state.seed[0] = state.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(state.seed[0] >> np.uint64(11))) / 2.0**53


@inlined
def _below(state: State, count: int) -> int:
    return int(_random(state) * count)


@inlined
def _copy(source: Integers, target: Integers) -> None:
    for i in range(len(source)):
        target[i] = source[i]


# ---- Scores ----------------------------------------------------------------------------------


@inlined
def _value(
    land: Landscape,
    sums: Floats,
    c: int,
    side: int,
    size: float,
    pairs: float,
    links: float,
    rate: float,
) -> float:
    """The value of cell c with these changes to its machines (side 0) or parts (side 1).

    Efficacy rises and falls with links / (ones + area), so a unit of area costs that `rate`.
    """
    own, other = sums[c, side] + size, sums[c, 1 - side]
    links += sums[c, LINKS]
    if land.kind != SIMILARITY:
        return float(links - rate * own * other)
    own_pairs, other_pairs = max(1.0, own * (own - 1) / 2), max(1.0, other * (other - 1) / 2)
    return float(
        (sums[c, MACHINE_PAIRS + side] + pairs) / own_pairs
        + sums[c, PART_PAIRS - side] / other_pairs
        + links / max(1.0, own * other)
    )


@inlined
def _excess(land: Landscape, side: int, size: float) -> int:
    if side:
        return max(0, land.min_parts - int(size))
    return max(0, land.min_machines - int(size), int(size) - land.max_machines)


@inlined
def _foes(land: Landscape, state: State, unit: int, c: int, ignored: int) -> int:
    count = 0
    for edge in range(land.foes.start[unit], land.foes.start[unit + 1]):
        other = land.foes.to[edge]
        count += other != ignored and other != unit and state.plans[NOW, other] == c
    return count


@helper
def _totals(land: Landscape, state: State, rate: float) -> tuple[float, float, float]:
    """Refresh the cells' values; return their sum, the links inside and the area."""
    value = links = area = 0.0
    sums = state.sums
    for c in range(state.counts[CELLS]):
        sums[c, VALUE] = _value(land, sums, c, 0, 0.0, 0.0, 0.0, rate)
        value += sums[c, VALUE]
        links += sums[c, LINKS]
        area += sums[c, MACHINES] * sums[c, PARTS]
    return value, links, area


@inlined
def _merit(land: Landscape, value: float, links: float, area: float) -> float:
    return links / (land.ones + area - links) if land.kind == EFFICACY else value


# ---- Changes ---------------------------------------------------------------------------------


@helper
def _shift(land: Landscape, state: State, item: int, c: int, sign: float) -> None:
    """Add the item to the sums of cell c, or with sign -1 take it out."""
    side, sums = int(item >= land.units), state.sums
    state.counts[BROKEN] -= _excess(land, side, sums[c, side])
    sums[c, side] += sign * land.size[item]
    state.counts[BROKEN] += _excess(land, side, sums[c, side])
    if not side:
        state.counts[BROKEN] += int(sign) * _foes(land, state, item, c, -1)
    sums[c, LINKS] += sign * state.link[c, item]
    link = state.link[c]
    for edge in range(land.links.start[item], land.links.start[item + 1]):
        link[land.links.to[edge]] += sign * land.weight[edge]
    if land.kind == SIMILARITY:
        first, last = (land.units, len(land.size)) if side else (0, land.units)
        own, pair, row = (
            state.pair[c, item],
            state.pair[c, first:last],
            land.pairs[item, first:last],
        )
        sums[c, MACHINE_PAIRS + side] += sign * (own + land.pairs[item, item])
        for other in range(len(row)):
            pair[other] += sign * row[other]
        state.pair[c, item] = own


@helper
def _move(land: Landscape, state: State, item: int, c: int) -> None:
    _shift(land, state, item, state.plans[NOW, item], -1.0)
    state.plans[NOW, item] = c
    _shift(land, state, item, c, 1.0)


@helper
def _load(land: Landscape, state: State, row: int, cells: int) -> None:
    """Make that row of plans the current plan, computing every sum afresh."""
    for c in range(cells):
        for column in range(VALUE + 1):
            state.sums[c, column] = 0.0
        for item in range(len(land.size)):
            state.link[c, item] = state.pair[c, item] = 0.0
    state.counts[CELLS] = cells
    state.counts[BROKEN] = cells * (land.min_machines + land.min_parts)
    for item in range(len(land.size)):
        state.plans[NOW, item] = -1
    for item in range(len(land.size)):
        state.plans[NOW, item] = state.plans[row, item]
        _shift(land, state, item, state.plans[row, item], 1.0)
    _copy(state.crews[row], state.crews[NOW])


# ---- Staffing --------------------------------------------------------------------------------


@helper
def _restaff(skills: Skills, state: State, steps: int) -> int:
    """Mend the staffing after machines have moved, and return how many are left without a worker.

    A machine with no free worker takes a busy one, whose machines then look for others.
    """
    machines, workers = len(skills.able.start) - 1, skills.workers
    crew, cell = state.crews[NOW], state.plans[NOW]
    operator, home, load = (
        crew[:machines],
        crew[machines : machines + workers],
        crew[machines + workers :],
    )
    missing = 0
    for m in range(machines):
        if operator[m] >= 0 and home[operator[m]] != cell[skills.unit_of[m]]:
            load[operator[m]] -= 1
            operator[m] = -1
        missing += operator[m] < 0
    m = _below(state, machines)
    for step in range(steps + missing):
        if not missing:
            break
        while operator[m] >= 0:
            m = (m + 1) % machines
        first, count = skills.able.start[m], skills.able.start[m + 1] - skills.able.start[m]
        c, chosen, least = cell[skills.unit_of[m]], -1, 1e9
        for edge in range(first, first + count):
            worker = skills.able.to[edge]
            evicted = (
                max(0, load[worker] + 1 - skills.max_load) if home[worker] == c else load[worker]
            )
            cost = evicted * 3 * _random(state) + (evicted > 0) + 0.5 * (load[worker] == 0)
            if cost < least:
                chosen, least = worker, cost
        # Near the end, settle for a worker who is free.
        if chosen >= 0 and (least < 1 or step < steps):
            other = _below(state, machines)
            while load[chosen] and (home[chosen] != c or load[chosen] >= skills.max_load):
                other = (other + 1) % machines
                if operator[other] == chosen:
                    operator[other] = -1
                    load[chosen] -= 1
                    missing += 1
            operator[m], home[chosen] = chosen, c
            load[chosen] += 1
            missing -= 1
        m = (m + 1) % machines
    return missing


@helper
def _staffing_allows(
    skills: Skills, state: State, unit: int, other: int, c: int, gain: bool
) -> bool:
    """Whether to move the unit to cell c, and `other` back, given the workers. Mends the crew."""
    cell, a = state.plans[NOW], state.plans[NOW, unit]
    _copy(state.crews[NOW], state.crews[SAVED])
    cell[unit] = c
    if other >= 0:
        cell[other] = a
    missing, before = _restaff(skills, state, 8), state.counts[UNSTAFFED]
    cell[unit] = a
    if other >= 0:
        cell[other] = c
    if missing < before or (gain and (missing == before or _random(state) < TRESPASS)):
        state.counts[UNSTAFFED] = missing
        return True
    _copy(state.crews[SAVED], state.crews[NOW])
    return False


# ---- Annealing -------------------------------------------------------------------------------


@helper
def _stage(
    land: Landscape, skills: Skills, state: State, heat: float, moves: int, rate: float, best: float
) -> float:
    """Try moves and swaps at one temperature. A valid plan that beats `best` goes to row RUN."""
    cell, sums, counts, link, pair = (
        state.plans[NOW],
        state.sums,
        state.counts,
        state.link,
        state.pair,
    )
    units, parts, cells = land.units, len(land.size) - land.units, counts[CELLS]
    staffed = len(skills.able.start) > 1
    ruled = staffed or len(land.foes.to) > 0 or units < len(skills.unit_of)
    value, links, area = _totals(land, state, rate)
    # The current plan is the best so far, and is copied only when it is about to get worse.
    unsaved = False
    merit = _merit(land, value, links, area)
    if merit > best and not counts[BROKEN] and not counts[UNSTAFFED]:
        best, unsaved = merit, True
    unit_share = max(0.15, units / (units + parts))
    for _ in range(moves if cells > 1 else 0):
        side = int(_random(state) >= unit_share)
        first, count = (units, parts) if side else (0, units)
        item, other = first + _below(state, count), -1
        a, size = cell[item], float(land.size[item])
        kind = _random(state)
        degree = land.links.start[item + 1] - land.links.start[item]
        if kind < 0.5 and degree:
            b = cell[land.links.to[land.links.start[item] + int(2 * kind * degree)]]
        else:
            b = a
        if b == a:
            b = _below(state, cells - 1)
            b += b >= a
        before = _excess(land, side, sums[a, side]) + _excess(land, side, sums[b, side])
        broken = (
            _excess(land, side, sums[a, side] - size)
            + _excess(land, side, sums[b, side] + size)
            - before
        )
        if _random(state) < (
            0.95 if broken > 0 else 0.3 if land.kind == SIMILARITY or ruled else 0.0
        ):
            for _ in range(2 * cells):
                other = first + _below(state, count)
                if cell[other] == b:
                    break
            b = cell[other]
            if b == a:
                continue
            size -= land.size[other]
            before = _excess(land, side, sums[a, side]) + _excess(land, side, sums[b, side])
            broken = (
                _excess(land, side, sums[a, side] - size)
                + _excess(land, side, sums[b, side] + size)
                - before
            )
        if ruled and not side:
            broken += _foes(land, state, item, b, other) - _foes(land, state, item, a, -1)
            if other >= 0:
                broken += _foes(land, state, other, a, item) - _foes(land, state, other, b, -1)
        if broken > 0 and not (ruled and not side and _random(state) < TRESPASS):
            continue

        links_a, links_b, pairs_a, pairs_b = -link[a, item], link[b, item], 0.0, 0.0
        if other >= 0:
            links_a, links_b = links_a + link[a, other], links_b - link[b, other]
        if land.kind == SIMILARITY:
            inner = land.pairs[item, item]
            pairs_a, pairs_b = -pair[a, item] - inner, pair[b, item] + inner
            if other >= 0:
                inner, between = land.pairs[other, other], land.pairs[item, other]
                pairs_a += pair[a, other] + inner - between
                pairs_b -= pair[b, other] + inner + between
        value_a = _value(land, sums, a, side, -size, pairs_a, links_a, rate)
        value_b = _value(land, sums, b, side, size, pairs_b, links_b, rate)
        change = value_a + value_b - sums[a, VALUE] - sums[b, VALUE]
        gain = (
            broken < 0
            or change >= 0
            or (change > -12 * heat and _random(state) < math.exp(change / heat))
        )
        if not (gain or (counts[UNSTAFFED] and not side and broken <= 0)):
            continue
        new_links = links + links_a + links_b
        new_area = area + size * (sums[b, 1 - side] - sums[a, 1 - side])
        merit = _merit(land, value + change, new_links, new_area)
        if unsaved and (merit < best or broken > 0 or (staffed and not side)):
            _copy(cell, state.plans[RUN])
            _copy(state.crews[NOW], state.crews[RUN])
            unsaved = False
        if staffed and not side and not _staffing_allows(skills, state, item, other, b, gain):
            continue
        _move(land, state, item, b)
        if other >= 0:
            _move(land, state, other, a)
        sums[a, VALUE], sums[b, VALUE] = value_a, value_b
        value, links, area = value + change, new_links, new_area
        if merit > best + 1e-12 and not counts[BROKEN] and not counts[UNSTAFFED]:
            best, unsaved = merit, True
    if unsaved:
        _copy(cell, state.plans[RUN])
        _copy(state.crews[NOW], state.crews[RUN])
    return best


@helper
def _anneal(
    land: Landscape, skills: Skills, state: State, hot: float, cold: float, moves: int, stop: Flag
) -> float:
    """Cool the current plan, and return the merit of the best valid plan met, left in row RUN."""
    best, rate = -1.0, 0.0
    state.counts[UNSTAFFED] = 0
    for stage in range(STAGES + 1):
        if stop[0]:
            break
        if len(skills.able.start) > 1 and (stage == 0 or state.counts[UNSTAFFED]):
            state.counts[UNSTAFFED] = _restaff(skills, state, 4 * len(skills.unit_of))
        if land.kind == EFFICACY:
            _, links, area = _totals(land, state, 0.0)
            rate = links / (land.ones + area)
        heat = hot * (cold / hot) ** (stage / (STAGES - 1)) if stage < STAGES else 1e-12
        best = _stage(land, skills, state, heat, moves // STAGES, rate, best)
    return best


@helper
def _dissolve(land: Landscape, state: State, c: int, cells: int) -> None:
    """Send each item of cell c to another: one that it has many links to, or else a common one."""
    dump = _below(state, cells - 1)
    dump += dump >= c
    for item in range(len(land.size)):
        if state.plans[NOW, item] == c:
            target, most = dump, 0.0
            for other in range(cells if land.kind != SIMILARITY else 0):
                pull = state.link[other, item] * (1 + _random(state))
                if other != c and pull > most:
                    target, most = other, pull
            _move(land, state, item, target)


@helper
def _found(land: Landscape, state: State, c: int) -> None:
    """Fill the empty cell c from a random machine, by turns adding what is closest to it."""
    items = len(land.size)
    _move(land, state, _below(state, land.units), c)
    wanted = land.min_machines + (_below(state, 3) if land.kind != SIMILARITY else 0)
    wanted = min(wanted, land.max_machines, land.units)
    while True:
        need_units = state.sums[c, MACHINES] < wanted
        need_parts = state.sums[c, PARTS] < max(
            land.min_parts, state.sums[c, MACHINES] * need_units
        )
        side = int(need_parts)
        chosen, most = -1, -1.0
        for item in range(land.units * side, items if side else land.units * need_units):
            pull = (state.link[c, item] + 2 * state.pair[c, item] + 1e-3) * (1 + _random(state))
            if state.plans[NOW, item] != c and pull > most:
                chosen, most = item, pull
        if chosen < 0:
            return
        _move(land, state, chosen, c)


@helper
def _shake(land: Landscape, state: State) -> None:
    """Close a cell, open one, or both."""
    cells, choice = state.counts[CELLS], _random(state)
    c = _below(state, cells)
    if cells < land.max_cells and (choice < 0.3 or cells == 1):
        for item in range(len(land.size)):
            state.link[cells, item] = state.pair[cells, item] = 0.0
        for column in range(VALUE + 1):
            state.sums[cells, column] = 0.0
        state.counts[CELLS] += 1
        state.counts[BROKEN] += land.min_machines + land.min_parts
        _found(land, state, cells)
    elif cells > 1:
        _dissolve(land, state, c, cells)
        if cells > land.min_cells and choice > 0.7:
            for item in range(len(land.size)):
                if state.plans[NOW, item] == cells - 1:
                    _move(land, state, item, c)
            state.counts[CELLS] -= 1
            state.counts[BROKEN] -= land.min_machines + land.min_parts
        else:
            _found(land, state, c)


@kernel
def search(
    land: Landscape,
    skills: Skills,
    state: State,
    heats: Floats,
    first_moves: int,
    runs: int,
    moves: int,
    stop: Flag,
) -> float:
    """Anneal the plan in row SAVED; then, `runs` times, shake the plan and anneal it briefly.

    `heats` are the first run's start, the range of the others' starts, every run's end, and the
    loss in merit that is shrugged off between runs. Returns the best merit, or -1 if no plan was
    valid; that plan is in row BEST.
    """
    best = current = -1.0
    counts = state.counts
    _load(land, state, SAVED, counts[CELLS])
    for run in range(runs + 1):
        if stop[0]:
            break
        if run:
            _shake(land, state)
        hot = heats[1] * (heats[2] / heats[1]) ** _random(state) if run else heats[0]
        merit = _anneal(land, skills, state, hot, heats[3], moves if run else first_moves, stop)
        if merit > best:
            best, counts[BEST_CELLS] = merit, counts[CELLS]
            _copy(state.plans[RUN], state.plans[BEST])
            _copy(state.crews[RUN], state.crews[BEST])
        if merit >= 0 and merit >= current * (1 + heats[4] * math.log(1e-9 + _random(state))):
            current, counts[KEPT_CELLS] = merit, counts[CELLS]
            _copy(state.plans[RUN], state.plans[KEPT])
            _copy(state.crews[RUN], state.crews[KEPT])
        if current >= 0:
            _load(land, state, KEPT, counts[KEPT_CELLS])
    return best
