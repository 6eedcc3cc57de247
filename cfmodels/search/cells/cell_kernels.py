"""Simulated annealing, compiled. Its plain twin is each objective's `merit`.

`search`, at the end, is the entry. `pairs` and `skills` are None unless the problem has them, and
Numba then leaves out every branch that tests them, so a run compiles only what it needs.

Other files of kernels call the functions that have no underscore.
"""

import math
from typing import NamedTuple

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.search.cells.search_arrays import Landscape, Pairs, Skills
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, inlined, kernel

# Columns of State.sums: sizes, sums over pairs, the sum over links, and the cell's value.
MACHINES, PARTS, MACHINE_PAIRS, PART_PAIRS, LINKS, VALUE = range(6)
# Positions in State.counts: cells in use, breaches of limits and rules, posts with no worker.
CELLS, BROKEN, UNSTAFFED = range(3)
# Rows of State.plans: now, the best of this run, where runs start, the best of all, and a spare.
NOW, RUN, KEPT, BEST, SPARE = range(5)
STAGES = 24
# How often a move may break a rule, to get past it.
TRESPASS = 0.02
NOBODY = -1


class State(NamedTuple):
    # A row holds each item's cell and then, if there are skills, the crew: each post's worker or
    # NOBODY, each worker's cell, load and hours, and a cell number for the shared area.
    plans: Integers
    link: Floats  # [cell, item]: the weight of the item's links into that cell.
    pair: Floats  # [cell, item]: its similarity to the others of its kind there.
    sums: Floats
    counts: Integers
    seed: np.ndarray[tuple[int], np.dtype[np.uint64]]


class Schedule(NamedTuple):
    """One round: a first run, and then `runs` shorter ones that each start with a shake."""

    first_moves: int
    runs: int
    moves: int
    first_heat: float
    least_heat: float  # The later runs start between these two.
    most_heat: float
    last_heat: float  # Where every run ends.
    tolerance: float  # The share of merit that may be lost from one run to the next.


class Move(NamedTuple):
    """`item` goes from cell a to cell b and, in a swap, `other` comes back."""

    item: int
    other: int
    a: int
    b: int
    side: int  # MACHINES or PARTS.
    size: float  # What cell b gains.


@inlined
def uniform(state: State) -> float:
    """Uniform on [0, 1), from a 64-bit linear congruential generator."""
    seed = state.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    state.seed[0] = seed
    return float(np.int64(seed >> np.uint64(11)) / 2.0**53)


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@helper
def copy_row(state: State, source: int, target: int) -> None:
    plans = state.plans
    for i in range(plans.shape[1]):
        plans[target, i] = plans[source, i]


# ---- Scores ----------------------------------------------------------------------------------


@inlined
def _value(
    pairs: Pairs | None,
    sums: Floats,
    c: int,
    side: int,
    size: float,
    within: float,
    links: float,
    rate: float,
) -> float:
    """The value of cell c after these changes to one side's size and to its two kinds of sum.

    With `pairs` it is three means. Without, it is the links less `rate` for each unit of area.
    """
    own, other = sums[c, side] + size, sums[c, 1 - side]
    links += sums[c, LINKS]
    if pairs is None:
        return float(links - rate * own * other)
    return float(
        (sums[c, MACHINE_PAIRS + side] + within) / max(1.0, own * (own - 1) / 2)
        + sums[c, PART_PAIRS - side] / max(1.0, other * (other - 1) / 2)
        + links / max(1.0, own * other)
    )


@inlined
def _merit(land: Landscape, value: float, area: float, rate: float) -> float:
    """From the sum of the cells' values. A ratio is the links over all ones and voids."""
    links = value + rate * area
    return links / (land.ones + area - links) if land.ratio else value


@inlined
def _excess(land: Landscape, side: int, size: float) -> int:
    """By how much a cell with so many machines, or parts, breaks its limits."""
    if side:
        return max(0, land.min_parts - int(size))
    return max(0, max(land.min_machines - int(size), int(size) - land.max_machines))


@inlined
def _resized(land: Landscape, state: State, c: int, side: int, gain: float) -> int:
    """How much more cell c would break its limits."""
    size = state.sums[c, side]
    return _excess(land, side, size + gain) - _excess(land, side, size)


@helper
def _foes(land: Landscape, state: State, unit: int, c: int, ignored: int) -> int:
    """The units in cell c that this one is to be kept from."""
    count = 0
    for edge in range(land.foes.start[unit], land.foes.start[unit + 1]):
        other = land.foes.to[edge]
        count += (other != ignored) & (other != unit) & (state.plans[NOW, other] == c)
    return count


# ---- Changes ---------------------------------------------------------------------------------


@helper
def _shift(
    land: Landscape, pairs: Pairs | None, state: State, item: int, c: int, sign: float
) -> None:
    """Add the item to the sums of cell c, or with sign -1 take it out."""
    side, sums, link = int(item >= land.units), state.sums, state.link
    broken = _resized(land, state, c, side, sign * land.size[item])
    if side == MACHINES:
        broken += int(sign) * _foes(land, state, item, c, NOBODY)
    state.counts[BROKEN] += broken
    sums[c, side] += sign * land.size[item]
    sums[c, LINKS] += sign * link[c, item]
    to, weight = land.links.to, land.weight
    for edge in range(land.links.start[item], land.links.start[item + 1]):
        link[c, to[edge]] += sign * weight[edge]
    if pairs is not None:
        first, last = (land.units, len(land.size)) if side else (0, land.units)
        own, pair, row = state.pair[c, item], state.pair[c, first:last], pairs[item, first:last]
        sums[c, MACHINE_PAIRS + side] += sign * (own + pairs[item, item])
        for other in range(len(row)):
            pair[other] += sign * row[other]
        state.pair[c, item] = own


@helper
def send(land: Landscape, pairs: Pairs | None, state: State, item: int, c: int) -> None:
    if state.plans[NOW, item] != NOBODY:
        _shift(land, pairs, state, item, state.plans[NOW, item], -1.0)
    state.plans[NOW, item] = c
    _shift(land, pairs, state, item, c, 1.0)


@helper
def _open_cell(land: Landscape, state: State) -> None:
    """Add an empty cell, which is short of machines and of parts."""
    c = state.counts[CELLS]
    for column in range(VALUE + 1):
        state.sums[c, column] = 0.0
    for item in range(len(land.size)):
        state.link[c, item] = state.pair[c, item] = 0.0
    state.counts[CELLS] = c + 1
    state.counts[BROKEN] += land.min_machines + land.min_parts


@helper
def load(land: Landscape, pairs: Pairs | None, state: State, row: int, cells: int) -> None:
    """Make that row of plans the current plan, computing every sum afresh."""
    copy_row(state, row, NOW)
    state.counts[CELLS] = state.counts[BROKEN] = 0
    while state.counts[CELLS] < cells:
        _open_cell(land, state)
    for item in range(len(land.size)):
        state.plans[NOW, item] = NOBODY
    for item in range(len(land.size)):
        send(land, pairs, state, item, state.plans[row, item])


# ---- Staffing --------------------------------------------------------------------------------


@helper
def _hire(skills: Skills, crew: Integers, post: int, worker: int) -> None:
    """Give the post to that worker, or to NOBODY."""
    loads = len(skills.unit_of) + skills.workers
    for own, sign in ((crew[post], -1), (worker, 1)):
        if own != NOBODY:
            crew[loads + own] += sign
            crew[loads + skills.workers + own] += sign * skills.hours[post]
    crew[post] = worker


@inlined
def _is_full(skills: Skills, crew: Integers, worker: int, post: int) -> bool:
    load = len(skills.unit_of) + skills.workers + worker
    hours = crew[load + skills.workers] + skills.hours[post]
    return bool((crew[load] >= skills.max_load) | (hours > skills.max_hours))


@helper
def _spent(skills: Skills, crew: Integers) -> tuple[int, int]:
    """The workers and the trainings in use, where there is a limit on them."""
    posts, used, taught = len(skills.unit_of), 0, 0
    for worker in range(skills.workers * (skills.max_workers < skills.workers)):
        used += crew[posts + skills.workers + worker] > 0
    for post in range(posts * (skills.train > 0)):
        taught += crew[post] != NOBODY and not skills.skilled[post, crew[post]]
    return used, taught


@helper
def _choose(skills: Skills, state: State, crew: Integers, post: int, c: int, settle: bool) -> int:
    """A worker for a post in cell c: one who is free if possible and, to `settle`, no other.

    Besides the skilled, a few who could be taught are tried: half of them from other posts.
    """
    posts, chosen, least = len(skills.unit_of), NOBODY, 1.0 if settle else 1e9
    (used, taught), last = _spent(skills, crew), skills.able.start[post + 1]
    for edge in range(skills.able.start[post], last + 16 * (skills.train > 0)):
        if edge < last:
            worker = skills.able.to[edge]
        else:
            worker = crew[below(state, posts)] if edge % 2 else below(state, skills.workers)
        if worker == NOBODY:
            continue
        load, new = crew[posts + skills.workers + worker], not skills.skilled[post, worker]
        evicted = int(_is_full(skills, crew, worker, post)) if crew[posts + worker] == c else load
        evicted += int(new & (taught >= skills.train)) + int(
            (load == 0) & (used >= skills.max_workers)
        )
        cost = evicted * 3 * uniform(state) + (evicted > 0) + 0.5 * (load == 0)
        if new:
            cost += 0.4 if settle else 0.6 + 2 * uniform(state)
        if cost < least:
            chosen, least = worker, cost
    return chosen


@helper
def _restaff(land: Landscape, skills: Skills, state: State, steps: int) -> int:
    """Mend the staffing after machines have moved, and return how many posts are left empty.

    A post with no free worker takes a busy one, whose posts then look for others. So do those of
    a worker too many, and of a training too many.
    """
    posts, cell = len(skills.unit_of), state.plans[NOW]
    crew = cell[len(land.size) :]
    home, load, missing = crew[posts:], crew[posts + skills.workers :], 0
    for m in range(posts):
        if crew[m] != NOBODY and home[crew[m]] != cell[skills.unit_of[m]]:
            _hire(skills, crew, m, NOBODY)
        missing += crew[m] == NOBODY
    m = below(state, posts)
    for step in range(steps + missing):
        if not missing:
            break
        while crew[m] != NOBODY:
            m = (m + 1) % posts
        c = cell[skills.unit_of[m]]
        chosen = _choose(skills, state, crew, m, c, step >= steps)
        if chosen != NOBODY:
            other, leaver = below(state, posts), NOBODY
            while load[chosen] and (home[chosen] != c or _is_full(skills, crew, chosen, m)):
                other = (other + 1) % posts
                if crew[other] == chosen:
                    _hire(skills, crew, other, NOBODY)
                    missing += 1
            _hire(skills, crew, m, chosen)
            home[chosen], missing = c, missing - 1
            used, taught = _spent(skills, crew)
            while (used > skills.max_workers) | (taught > skills.train):
                other = (other + 1) % posts
                worker = crew[other]
                if (worker != NOBODY) & (other != m):
                    if (used > skills.max_workers) & (leaver == NOBODY) & (worker != chosen):
                        leaver = worker
                    if worker == leaver or (
                        taught > skills.train and not skills.skilled[other, worker]
                    ):
                        _hire(skills, crew, other, NOBODY)
                        (used, taught), missing = _spent(skills, crew), missing + 1
        m = (m + 1) % posts
    return missing


@helper
def restaff(land: Landscape, skills: Skills, state: State) -> None:
    state.counts[UNSTAFFED] = _restaff(land, skills, state, 4 * len(skills.unit_of))


@helper
def staffing_allows(land: Landscape, skills: Skills, state: State, move: Move, gain: bool) -> bool:
    """Whether to move these machines, given the workers. If so, the crew is mended for it."""
    cell, crew, saved = state.plans[NOW], state.plans[NOW], state.plans[SPARE]
    crew, saved = crew[len(land.size) :], saved[len(land.size) :]
    for i in range(len(crew)):
        saved[i] = crew[i]
    cell[move.item] = move.b
    if move.other != NOBODY:
        cell[move.other] = move.a
    missing, before = _restaff(land, skills, state, 8), state.counts[UNSTAFFED]
    cell[move.item] = move.a
    if move.other != NOBODY:
        cell[move.other] = move.b
    if missing < before or (gain and (missing == before or uniform(state) < TRESPASS)):
        state.counts[UNSTAFFED] = missing
        return True
    for i in range(len(crew)):
        crew[i] = saved[i]
    return False


# ---- One move --------------------------------------------------------------------------------


@inlined
def draw(land: Landscape, state: State) -> Move:
    """A random move, half the time to a cell that the item has a link to.

    One that would break a size limit mostly becomes a swap.
    """
    plans, cells, units = state.plans, state.counts[CELLS], land.units
    side = int(uniform(state) >= land.unit_share)
    first, count = units * side, len(land.size) - units if side else units
    item, other = first + below(state, count), NOBODY
    a = b = plans[NOW, item]
    edge, toss = land.links.start[item], 2 * uniform(state)
    degree = land.links.start[item + 1] - edge
    if (toss < 1) & (degree > 0):
        b = plans[NOW, land.links.to[edge + int(toss * degree)]]
    if b == a:
        b = below(state, cells - 1)
        b += b >= a
    size = float(land.size[item])
    oversize = _resized(land, state, a, side, -size) + _resized(land, state, b, side, size) > 0
    if uniform(state) < (0.95 if oversize else land.swap_share):
        for _ in range(2 * cells):
            other = first + below(state, count)
            if plans[NOW, other] == b:
                break
        b, size = plans[NOW, other], size - land.size[other]
    return Move(item, other, a, b, side, size)


@inlined
def breaches_after(land: Landscape, state: State, move: Move) -> int:
    """How many more limits and rules the plan would break."""
    item, other, a, b, side, size = move
    more = _resized(land, state, a, side, -size) + _resized(land, state, b, side, size)
    if land.ruled & (side == MACHINES):
        more += _foes(land, state, item, b, other) - _foes(land, state, item, a, NOBODY)
        if other != NOBODY:
            more += _foes(land, state, other, a, item) - _foes(land, state, other, b, NOBODY)
    return more


@inlined
def _values_after(
    land: Landscape, pairs: Pairs | None, state: State, move: Move, rate: float
) -> tuple[float, float]:
    """What cells a and b would be worth."""
    item, other, a, b, side, size = move
    link, pair = state.link, state.pair
    links_a, links_b, within_a, within_b = -link[a, item], link[b, item], 0.0, 0.0
    if other != NOBODY:
        tie = land.ties[item, other] if len(land.ties) else 0.0
        links_a, links_b = links_a + link[a, other] - tie, links_b - link[b, other] - tie
    if pairs is not None:
        within_a, within_b = -pair[a, item] - pairs[item, item], pair[b, item] + pairs[item, item]
        if other != NOBODY:
            within_a += pair[a, other] + pairs[other, other] - pairs[item, other]
            within_b -= pair[b, other] + pairs[other, other] + pairs[item, other]
    return (
        _value(pairs, state.sums, a, side, -size, within_a, links_a, rate),
        _value(pairs, state.sums, b, side, size, within_b, links_b, rate),
    )


@inlined
def taken(state: State, change: float, heat: float) -> bool:
    """Metropolis's rule: a loss is taken with a chance that falls with the heat."""
    return change >= 0 or (change > -12 * heat and uniform(state) < math.exp(change / heat))


@inlined
def valid(state: State) -> bool:
    return bool(state.counts[BROKEN] + state.counts[UNSTAFFED] == 0)


# ---- Annealing -------------------------------------------------------------------------------


@helper
def _revalue(land: Landscape, pairs: Pairs | None, state: State) -> tuple[float, float, float]:
    """Refresh the cells' values. Returns their sum, their area, and what a unit of area costs.

    A ratio rises and falls with links / (ones + area), so that is the cost.
    """
    sums, value, links, area = state.sums, 0.0, 0.0, 0.0
    for c in range(state.counts[CELLS]):
        links += sums[c, LINKS]
        area += sums[c, MACHINES] * sums[c, PARTS]
    rate = land.ratio * links / (land.ones + area)
    for c in range(state.counts[CELLS]):
        sums[c, VALUE] = _value(pairs, sums, c, MACHINES, 0.0, 0.0, 0.0, rate)
        value += sums[c, VALUE]
    return value, area, rate


@helper
def _stage(
    land: Landscape,
    pairs: Pairs | None,
    skills: Skills | None,
    state: State,
    heat: float,
    moves: int,
    best: float,
) -> float:
    """Try moves at one heat. A valid plan that beats `best` goes to row RUN."""
    sums = state.sums
    value, area, rate = _revalue(land, pairs, state)
    merit = _merit(land, value, area, rate)
    # The current plan is the best so far, and is copied only when it is about to get worse.
    unsaved = (merit > best) & valid(state)
    best = merit if unsaved else best
    for _ in range(moves * (state.counts[CELLS] > 1)):
        move = draw(land, state)
        item, other, a, b, side, size = move
        if a == b:
            continue
        breaches = breaches_after(land, state, move)
        if breaches > 0 and not (land.ruled & (side == MACHINES) and uniform(state) < TRESPASS):
            continue
        value_a, value_b = _values_after(land, pairs, state, move, rate)
        change = value_a + value_b - sums[a, VALUE] - sums[b, VALUE]
        gain = breaches < 0 or taken(state, change, heat)
        crew_moves = skills is not None and side == MACHINES
        if not (gain or crew_moves & (state.counts[UNSTAFFED] > 0) & (breaches <= 0)):
            continue
        growth = size * (sums[b, 1 - side] - sums[a, 1 - side])
        merit = _merit(land, value + change, area + growth, rate)
        if unsaved & ((merit < best) | (breaches > 0) | crew_moves):
            copy_row(state, NOW, RUN)
            unsaved = False
        if skills is not None:  # noqa: SIM102
            if crew_moves and not staffing_allows(land, skills, state, move, gain):
                continue
        send(land, pairs, state, item, b)
        if other != NOBODY:
            send(land, pairs, state, other, a)
        sums[a, VALUE], sums[b, VALUE] = value_a, value_b
        value, area = value + change, area + growth
        if (merit > best + 1e-12) & valid(state):
            best, unsaved = merit, True
    if unsaved:
        copy_row(state, NOW, RUN)
    return best


# ---- Shaking ---------------------------------------------------------------------------------


@helper
def _dissolve(land: Landscape, pairs: Pairs | None, state: State, c: int) -> None:
    """Send each item of cell c to one that it has many links to or, with means, all to one."""
    cells = state.counts[CELLS]
    dump = below(state, cells - 1)
    dump += dump >= c
    for item in range(len(land.size)):
        if state.plans[NOW, item] == c:
            target, most = dump, 0.0
            for other in range(cells if pairs is None else 0):
                pull = state.link[other, item] * (1 + uniform(state))
                if (other != c) & (pull > most):
                    target, most = other, pull
            send(land, pairs, state, item, target)


@helper
def _fill(land: Landscape, pairs: Pairs | None, state: State, c: int) -> None:
    """Fill the empty cell c from a random machine, by turns adding what is closest to it."""
    sums, chosen = state.sums, below(state, land.units)
    wanted = land.min_machines + (below(state, 3) if pairs is None else 0)
    wanted = min(min(wanted, land.max_machines), land.units)
    while chosen != NOBODY:
        send(land, pairs, state, chosen, c)
        need_units = sums[c, MACHINES] < wanted
        need_parts = sums[c, PARTS] < max(land.min_parts, int(sums[c, MACHINES]) * need_units)
        need_parts &= len(land.size) > land.units
        last = len(land.size) if need_parts else land.units * need_units
        chosen, most = NOBODY, -1.0
        for item in range(land.units * need_parts, last):
            pull = (state.link[c, item] + 2 * state.pair[c, item] + 1e-3) * (1 + uniform(state))
            if (state.plans[NOW, item] != c) & (pull > most):
                chosen, most = item, pull


@helper
def _shake(land: Landscape, pairs: Pairs | None, state: State) -> None:
    """Open a cell, close one, or empty one and fill it anew."""
    cells, choice = state.counts[CELLS], uniform(state)
    c = below(state, cells)
    if (cells < land.max_cells) & ((choice < 0.3) | (cells == 1)):
        _open_cell(land, state)
        _fill(land, pairs, state, cells)
    elif cells > 1:
        _dissolve(land, pairs, state, c)
        if (cells > land.min_cells) & (choice > 0.7):
            for item in range(len(land.size)):
                if state.plans[NOW, item] == cells - 1:
                    send(land, pairs, state, item, c)
            state.counts[CELLS] -= 1
            state.counts[BROKEN] -= land.min_machines + land.min_parts
        else:
            _fill(land, pairs, state, c)


@kernel
def search(
    land: Landscape,
    pairs: Pairs | None,
    skills: Skills | None,
    state: State,
    cells: int,
    schedule: Schedule,
    stop: Flag,
) -> tuple[float, int]:
    """One round, from the plan of so many cells in row KEPT.

    Returns the merit and the number of cells of the best valid plan, which is left in row BEST.
    The merit is -1 if no plan was valid.
    """
    best, best_cells, kept = -1.0, cells, -1.0
    hot, moves = schedule.first_heat, schedule.first_moves
    load(land, pairs, state, KEPT, cells)
    for _ in range(schedule.runs + 1):
        merit = -1.0
        for stage in range(STAGES + 1):
            if skills is not None:  # noqa: SIM102
                if stage == 0 or state.counts[UNSTAFFED]:
                    restaff(land, skills, state)
            cooled = (schedule.last_heat / hot) ** (stage / (STAGES - 1))
            heat = hot * cooled if stage < STAGES else 1e-12
            merit = _stage(land, pairs, skills, state, heat, moves // STAGES * (1 - stop[0]), merit)
        if merit > best:
            best, best_cells = merit, state.counts[CELLS]
            copy_row(state, RUN, BEST)
        if stop[0]:
            break
        if merit >= max(0.0, kept * (1 + schedule.tolerance * math.log(1e-9 + uniform(state)))):
            kept, cells = merit, state.counts[CELLS]
            copy_row(state, RUN, KEPT)
        if kept >= 0:
            load(land, pairs, state, KEPT, cells)
        _shake(land, pairs, state)
        spread = (schedule.most_heat / schedule.least_heat) ** uniform(state)
        hot, moves = schedule.least_heat * spread, schedule.moves
    return best, best_cells
