"""Why the machines cannot fit on the floor, or be moved into cells, told before any solving."""

from collections import Counter

import numpy as np

from cfmodels.domain.errors import InputError
from cfmodels.domain.limits.rows import heading
from cfmodels.domain.names import counted, listing
from cfmodels.domain.problem.floor import NEAR, Floor
from cfmodels.domain.problem.moving import Moving
from cfmodels.domain.problem.problem import Problem


def of_floor(problem: Problem, floor: Floor, most_cells: int) -> str | None:
    """Why the machines do not fit in the bays, if that is quick to show."""
    limits, shared, in_cells = problem.limits, bool(problem.shared), len(problem.shop.machines)
    where = floor.building.source if floor.building else f"--bay-length {floor.bay_length or 0:g}"
    bays, length = floor.bay_count(most_cells + shared), np.array(floor.lengths)
    and_shared = " and the shared area" * shared
    fewest = max(limits.min_cells, -(-in_cells // limits.max_machines))
    if floor.building and fewest + shared > bays:
        return (
            f"{where} has {counted(bays, 'bay')}, but {counted(fewest, 'cell')} of at most "
            f"{counted(limits.max_machines, 'machine')}{and_shared} need {fewest + shared}"
        )
    reach = np.sort(floor.reaches(bays))[::-1][: most_cells + shared] + NEAR
    if length.max() > reach[0]:
        name = problem.machines[length.argmax()].name
        return f"{name} is {length.max():g} long, and the longest bay is {reach[0]:.6g} ({where})"
    for what, need, room, whose in (
        ("shared machines", length[in_cells:].sum(), reach[0], "the longest bay has"),
        ("machines", length.sum(), reach.sum(), f"{counted(len(reach), 'bay')} can have"),
    ):
        if need > floor.sides * room:
            more = " Or give --layout u" * bool(floor.sides == 1 and need <= 2 * room)
            return (
                f"the {what} are {need:,.6g} long together, and {whose} room for "
                f"{floor.sides * room:,.6g} ({where}). It takes longer bays, or more cells.{more}"
            ).removesuffix(".")
    held = np.searchsorted(np.cumsum(np.sort(length)), reach, side="right") * floor.sides
    if held.sum() < len(length):
        return (
            f"{counted(len(reach), 'bay')} can hold at most {counted(held.sum(), 'machine')}, even "
            f"of the shortest, and there are {len(length)} ({where})"
        )
    return None


def _of_fixed(moving: Moving, most_machines: int, most_cells: int) -> str | None:
    """Why the fixed machines cannot all stay where they are."""
    floor, name = moving.floor, [machine.origin for machine in moving.machines]
    for at, place in moving.places if floor else ():
        assert floor
        m, reach = moving.twins[at][0], floor.reaches(place.bay + 1)[place.bay]
        if moving.fixed[m] and (end := place.start + floor.lengths[m]) > reach + NEAR:
            return (
                f"{name[m]} is fixed and reaches {end:g} from the aisle, but bay "
                f"{floor.bay_name(place.bay)} is {reach:g} long"
            )
    homes = [(m, p.bay) for at, p in moving.places if moving.fixed[m := moving.twins[at][0]]]
    in_cells = {name[m] for m in np.flatnonzero(moving.in_cells)}
    sizes = Counter(home for m, home in homes if moving.in_cells[m])
    for m, home in homes:
        there = listing(dict.fromkeys(name[k] for k, own in homes if own == home))
        if sizes[home] > most_machines:
            return f"{there} are fixed in one cell, and --max-machines is {most_machines}"
        if sizes[home] and name[m] not in in_cells:
            return f"{there} are fixed in one bay, but {name[m]} is shared, and needs its own"
    if len(sizes) > most_cells:
        return f"the fixed machines are in {len(sizes)} cells today, and {most_cells} can be formed"
    return None


def _of_homeless(moving: Moving) -> str | None:
    """Why the machines that are in no cell today cannot be moved into one."""
    if moving.floor:
        return None
    have = moving.counts.sum(axis=0)
    homeless = [m for twins, count in zip(moving.twins, have, strict=True) for m in twins[count:]]
    dear = homeless and (moving.weighed[0][:, homeless].sum(axis=1) > moving.weighed[1]).any()
    if dear or moving.fixed[homeless].any() or len(homeless) > moving.most:
        names = listing(moving.machines[m].name for m in homeless)
        return f"the limits on moving do not let {names} leave the shared area"
    return None


def of_moving(problem: Problem, moving: Moving, most_cells: int) -> str | None:
    """Why no cells can be had with so few machines moved, if that is quick to show."""
    limits, floor, spare = problem.limits, moving.floor, max(0, problem.spare)
    if floor and (far := [moving.twins[at][0] for at, p in moving.places if p.side >= floor.sides]):
        raise InputError(
            f"{moving.today.source} has {moving.machines[far[0]].origin!r} on side 2, but a "
            "line has one side. Give --layout u."
        )
    why = ""
    for row in moving.rows:
        unknown = (
            m.origin
            for m in moving.machines
            if row.adds(m.facts) is None and not (m.facts.fixed or m.new)
        )
        if names := listing(dict.fromkeys(unknown), 4):
            why += f". With no {heading(row.limit.moved)}, {row.flag} fixes {names}"
    if reason := _of_fixed(moving, limits.max_machines, most_cells) or _of_homeless(moving):
        return reason + why
    sizes = (limits.min_machines, limits.max_machines + spare)
    counts = range(limits.min_cells, most_cells + 1)
    least = min((moving.fewest_for(count, sizes, spare) for count in counts), default=0)
    if least <= moving.most:
        return None
    cells = " to ".join(map(str, dict.fromkeys((limits.min_cells, most_cells))))
    weighing = listing(row.flag for row in moving.rows if row.weighs)
    counting = (
        f"{row.flag} is {row.most}"
        for row in moving.rows
        if not row.weighs and row.most == moving.most
    )
    limit = next(
        counting, f"only {moving.most} can be moved" + f" within {weighing}" * bool(weighing)
    )
    return (
        f"{cells} cells of {limits.min_machines} to {limits.max_machines} machines take moving at "
        f"least {counted(least, 'machine')}, as there are {np.count_nonzero(moving.sizes)} today, "
        f"and {limit}{why}"
    )
