"""The plant as a plan uses it: each task spread over its cell's machines, by their hours."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.copies.tasking import Tasked
from cfmodels.domain.names import counted
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.shop.jobs import Jobs
from cfmodels.domain.shop.shop import Shop

# Shares of a flow are exact, unless their common denominator would pass this.
FINEST = 720_720


@dataclass(frozen=True, kw_only=True)
class Equipped(Problem):
    """In its matrix, a task marks all its machines, but an exception only the first, so that it
    counts once."""

    problem: Tasked
    plan: Plan

    def alike(self, machine: int) -> Integers:
        return self.problem.alike(machine)

    @property
    def is_bought(self) -> list[bool]:
        return self.problem.is_bought

    @property
    def origins(self) -> list[str]:
        return self.problem.origins

    def work_cells(self) -> dict[str, dict[str, int | None]]:
        """By part and type of several machines: the cell from 1, or None for the shared area."""
        work, cells = self.problem.work, self.plan.work
        assert cells is not None
        tasks = np.flatnonzero(self.problem.copies[work.type] > 1)
        found: dict[str, dict[str, int | None]] = {}
        for task in tasks[np.argsort(work.part[tasks], kind="stable")].tolist():
            by_type = found.setdefault(work.source.parts[work.part[task]], {})
            by_type[work.types[work.type[task]]] = (
                None if cells[task] == IN_SHARED else int(cells[task]) + 1
            )
        return found

    def purchases(self) -> dict[str, int]:
        return dict(Counter(self.problem.work.types[kind] for kind in self.bought))

    def breaches(self, labels: Sequence[str]) -> Iterator[str]:
        problem, room = self.problem, self.problem.room(self.plan)
        if problem.settings.buy is not None and len(self.bought) > problem.settings.buy:
            bought = counted(len(self.bought), "machine")
            yield f"the plan buys {bought}, more than --buy {problem.settings.buy}"
        have, unit = (
            problem.by_workplace(self.plan, problem.machine_hours),
            1 / problem.work.hour_factor,
        )
        for kind, cell in np.argwhere(room < 0).tolist():
            place = f"cell {labels[cell]}" if cell < len(labels) else "the shared area"
            has, need = (float(v * unit) for v in (have[kind, cell], (have - room)[kind, cell]))
            yield (
                f"{place} has {need:,.6g} hours of work for {problem.work.types[kind]}, "
                f"and {has:,.6g} to do it in"
            )


def _shares(problem: Tasked, plan: Plan) -> tuple[list[Fraction], Integers, int]:
    """Each machine's share of its type's work in its cell; also as whole parts of one number."""
    groups: dict[tuple[int, int], list[int]] = {}
    for at, group in enumerate(zip(problem.machine_type, problem.workplaces(plan), strict=True)):
        groups.setdefault(group, []).append(at)
    shares = [Fraction(0)] * len(problem.machines)
    for members in groups.values():
        hours = [problem.machines[at].facts.hours for at in members]
        # Beside a machine with no limit, one with a limit has no share.
        weights = [Fraction(str(h) if all(hours) else int(h is None)) for h in hours]
        for at, weight in zip(members, weights, strict=True):
            shares[at] = weight / sum(weights)
    one = min(FINEST, math.lcm(*(share.denominator for share in shares)))
    whole = np.array([int(share * one) for share in shares], dtype=object)
    for members in groups.values():
        whole[members[0]] += one - whole[members].sum()
    return shares, whole, one


def _each(counts: Integers) -> tuple[Integers, Integers]:
    """Every index as often as its count, and which time it is."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _jobs(problem: Tasked, plan: Plan, task: Integers, machine: Integers) -> Jobs:
    """A job of one step for each task on each of its machines, and one of two for each move."""
    work, source = problem.work, problem.work.source.jobs
    shares, whole, one = _shares(problem, plan)
    hours = work.hours[task] * np.array(shares, dtype=float)[machine]
    part, volume, steps, factor = task[:0], np.zeros(0, dtype=object), task[:0], Fraction(1)
    if not source.no_order:
        links, counts = work.moves, np.bincount(task)
        first = np.cumsum(counts) - counts
        link, turn = _each(counts[links.start] * counts[links.end])
        start, end = links.start[link], links.end[link]
        here, there = (
            machine[at]
            for at in (first[start] + turn // counts[end], first[end] + turn % counts[end])
        )
        volume = links.weight[link].astype(object) * whole[here] * whole[there]
        common = math.gcd(*volume.tolist()) or 1
        volume, factor = volume // common, links.factor * one**2 / common
        part, steps = work.part[start], np.column_stack([here, there]).ravel()
    exact = [0] * len(task) + volume.tolist()
    return Jobs(
        part=np.append(work.part[task], part),
        volume=np.array(exact, dtype=float) / float(factor),
        job=np.append(np.arange(len(task)), len(task) + np.arange(len(steps)) // 2),
        machine=np.append(machine, steps),
        hours=None if source.hours is None else np.append(hours, np.zeros(len(steps))),
        no_order=source.no_order,
        no_hours=source.no_hours,
        exact=(exact, factor),
    )


def equipped(problem: Tasked, plan: Plan) -> Equipped:
    work, old = problem.work, problem.plant
    assert plan.work is not None
    task, machine = np.nonzero(
        np.equal.outer(work.type, problem.machine_type)
        & np.equal.outer(plan.work, problem.workplaces(plan))
    )
    homes = plan.part_cell if len(plan.part_cell) else np.full(len(problem.shop.parts), -1)
    at_home = np.append(homes, IN_SHARED)[problem.task_part] == plan.work
    marked = (at_home | (plan.work == IN_SHARED))[task] | (np.diff(task, prepend=-1) > 0)
    visits = np.zeros_like(old.visits)
    visits[machine[marked], work.part[task[marked]]] = True

    def like(shop: Shop, marks: np.ndarray) -> Shop:
        names = {name: getattr(shop, name) for name in ("machines", "parts", "volumes", "workers")}
        return Shop(marks, levels=shop.levels, **names)

    plant, in_cells = like(old, visits), set(problem.shop.parts)
    vars(plant).update(jobs=_jobs(problem, plan, task, machine), facts=old.facts)
    kept = visits[: len(problem.shop.machines), [name in in_cells for name in old.parts]]
    found = Equipped(
        like(problem.shop, kept) if problem.shared else plant,
        problem.limits,
        problem.terms,
        plant,
        problem.shared,
        bought=problem.bought,
        apart_rules=problem.apart_rules,
        problem=problem,
        plan=plan,
    )
    return found.laid_out(problem.settings.layout, problem.settings.bay_pitch)
