"""A shop with its settings, in numbers, and the exact measures of any plan for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from cfmodels.compiler.coefficients import Floats, row_similarity
from cfmodels.compiler.dzn import Groups, Integers, Limits
from cfmodels.compiler.scaling import Extent, Scale, floor_scales, volume_scale, whole_volumes
from cfmodels.domain.edits.constraints import Caps
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import Index, suggestion
from cfmodels.domain.problem.floor import Floor
from cfmodels.domain.problem.moving import Moving
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import Ties
from cfmodels.domain.problem.site import EMPTY_HALL, Site, money
from cfmodels.domain.problem.staffing_problem import (
    StaffingLimits,
    StaffingProblem,
    staffing_limits,
)
from cfmodels.domain.problem.traffic import Traffic
from cfmodels.domain.settings import Rules, Settings
from cfmodels.domain.shop.machines import Machine, Machines, MachineSpec
from cfmodels.domain.shop.shop import Shop, part_of

# SPP takes time and memory for every pair of parts in a cell; past this many it is left out.
MOST_PART_PAIRS = 10_000_000


@dataclass(frozen=True)
class Problem:
    """A shop with its limits, in numbers. Each machine does the work that the routings give it.

    `plant` has all machines and parts. `shop` has those that go into cells: it is the plant without
    the shared machines, and without the parts that visit nothing else.
    """

    shop: Shop
    limits: Limits
    staffing_limits: StaffingLimits
    plant: Shop
    shared: tuple[int, ...] = ()  # Machines of the plant.
    machines: Machines = ()  # All of them, in the models' order.
    floor: Floor | None = None  # If there is to be a layout.
    bought: tuple[int, ...] = ()  # As in a plan.
    apart_rules: tuple[int, ...] = ()  # The rule of each of `limits.apart`, if not one to one.
    posts: tuple[int, ...] = ()  # Of each machine, if a given plan says how many it has.
    spread_from: "Problem | None" = None  # The problem with copies that `under` made it from.
    site: Site = EMPTY_HALL
    caps: Caps | None = None  # Of a user's, for the bounds that can keep to them.

    @classmethod
    def of(cls, plant: Shop, settings: Settings, site: Site = EMPTY_HALL) -> "Problem":
        """The problem that these settings pose, with names resolved and open limits filled in."""
        shared = _shared(plant, settings)
        shop = (
            part_of(plant, np.delete(np.arange(len(plant.machines)), shared)) if shared else plant
        )
        rules = (_groups(settings.rules, kind, shop, plant) for kind in ("together", "apart"))
        problem = cls(
            shop,
            limits_for(shop, settings, *rules),
            staffing_limits(plant, settings),
            plant,
            shared,
            site=site,
        )
        machines = tuple(
            Machine(name, row, name, row, plant.facts.get(name, MachineSpec()))
            for row, name in zip(problem.order.tolist(), problem.staffed.shop.machines, strict=True)
        )
        return replace(problem, machines=machines).laid_out(settings)

    def laid_out(self, settings: Settings) -> Self:
        """This problem with its floor, or unchanged if there is to be no layout."""
        shape, pitch, today = settings.layout, settings.bay_pitch, self.site.today
        if not shape:
            return self
        if reason := self.plant.jobs.no_order:
            raise InputError(f"a layout needs the moves between machines: {reason}")
        traffic, lengths = self.traffic, tuple(machine.facts.length for machine in self.machines)
        # Purchases do not count, so that today and every plan are measured on one floor.
        owned = [
            Fraction(str(machine.facts.length)) for machine in self.machines if not machine.new
        ]
        mean = sum(owned) / Fraction(len(owned))
        apart = 2 * mean if pitch is None else Fraction(str(pitch))
        bays = (
            self.site.building,
            settings.bay_length,
            max(self.site.bays, today.bays if today else 0),
        )
        floor = Floor(shape, lengths, apart, traffic.whole, traffic.factor, *bays)
        return replace(self, floor=floor)

    def with_rules(self, together: Groups = (), apart: Groups = ()) -> Self:
        """This problem with more rules, which no message names."""
        together, apart = (*self.limits.together, *together), (*self.limits.apart, *apart)
        return replace(self, limits=replace(self.limits, together=together, apart=apart))

    @cached_property
    def moving(self) -> Moving | None:
        """The limits on moving machines, if there are any."""
        site = self.site
        if not (site.limited and site.today):
            return None
        count = len(self.shop.machines)
        shared = (m._replace(facts=replace(m.facts, shared=True)) for m in self.machines[count:])
        machines = (*self.machines[:count], *(shared if self.floor else ()))
        purchases = money(machine.facts.price for machine in self.machines if machine.new)
        return Moving(site.today, site.allowance, machines, self.floor, purchases)

    @property
    def placed(self) -> Floor | None:
        """The floor, if the machines' places are chosen with their cells."""
        return self.floor if self.site.placed else None

    def with_places(self, plan: Plan) -> Plan:
        """The plan with a rough layout, if it needs one and has none."""
        if plan.place is not None or not (floor := (problem := self.buying(plan.bought)).placed):
            return plan
        return replace(plan, place=floor.rough(problem.with_shared(plan).machine_cell))

    def ties(self, plan: Plan | None = None) -> Ties:
        """What counts against a plan among those of its value; with none, against these purchases.

        Moves count only under a limit on moving, and money only where the site says so.
        """
        problem = self.buying(plan.bought) if plan else self
        moving, prices = problem.moving, problem.chosen_prices
        moved = np.flatnonzero(moving.moved(plan)) if moving and plan else ()
        if not self.site.by_cost:
            return Ties(bought=len(prices), moved=len(moved))
        costs = (problem.machines[m].facts.moving_cost for m in moved)
        return Ties(money([*prices, *costs]), prices.count(None), len(moved))

    def fits(self, plan: Plan) -> bool:
        """Whether a plan keeps within the bays, the limits on moving, and any copies' hours."""
        floor, moving = (problem := self.buying(plan.bought)).floor, problem.moving
        if floor and plan.place is not None and len(floor.too_long(plan.place)):
            return False
        return not (moving and any(moving.breaches(plan)))

    # ---- CopiesProblem overrides these -------------------------------------------------------

    def buying(self, bought: Sequence[int]) -> "Problem":
        """This problem with those purchases among its machines."""
        return self

    def under(self, plan: Plan) -> "Problem":
        """The problem with the machines and flows that a plan gives.

        Staffing and layout see this.
        """
        return self

    def operation_cells(self, plan: Plan) -> tuple[Integers, Integers]:
        """The cell and the part of each operation."""
        return plan.machine_cell[self.operations[0]], self.operations[1]

    def reach(self, machine_cell: Integers) -> Integers:
        """For each cell and part, how many of the part's operations could be done in that cell."""
        cells = range(machine_cell.max() + 1)
        return np.array([self.shop.visits[machine_cell == cell].sum(axis=0) for cell in cells])

    def purchases(self) -> Iterator[tuple[int, ...]]:
        """Every choice of machines to buy."""
        yield ()

    @property
    def spare(self) -> int:
        """How many machines may be bought beyond those that the work needs."""
        return 0

    @property
    def chosen_prices(self) -> list[float | None]:
        """The price of each machine that is bought though the work would fit without it."""
        return []

    @property
    def posts_vary(self) -> bool:
        """Whether the machines' labour depends on the plan."""
        return False

    # ---- In numbers --------------------------------------------------------------------------

    @cached_property
    def machine_type(self) -> Integers:
        """Each machine's type, in the models' order."""
        return np.array([machine.type for machine in self.machines])

    def alike(self, machine: int) -> Integers:
        """The machines of the plant that share this machine's work, itself included."""
        return self.order[np.flatnonzero(self.machine_type == self.machine_type[machine])]

    def rule(self, kind: str, position: int) -> tuple[str, int]:
        """The user's rule behind one of the limits' groups."""
        return kind, self.apart_rules[
            position
        ] if kind == "apart" and self.apart_rules else position

    def posts_for(self, running: Floats | None) -> StaffingProblem:
        """The posts, if the machines run for these hours, in the models' order."""
        return StaffingProblem.of(self.staffed.shop, self.staffing_limits, self.machines, running)

    @cached_property
    def staffing_problem(self) -> StaffingProblem:
        """The posts and who can take them.

        A machine whose hours depend on the plan gets one post of no hours, which is the least that
        it can need.
        """
        running = None if self.plant.jobs.hours is None else self.plant.loads()[self.order]
        if running is not None and self.posts_vary:
            running *= np.bincount(self.machine_type)[self.machine_type] == 1
        posts = self.posts_for(running)
        return replace(posts, counts=np.array(self.posts)) if self.posts else posts

    @cached_property
    def floor_scales(self) -> tuple[Scale, Scale, Scale]:
        """The integer scales of lengths, flows and travel in model 3."""
        floor = self.floor
        assert floor
        terms = int(np.count_nonzero(floor.flow))
        return floor_scales(self.extent(), int(floor.flow.sum()), terms, floor.flow_factor)

    def extent(self, more: int = 0) -> Extent:
        """The lengths that model 3 has to hold, with room for `more` machines to be bought."""
        floor = self.floor
        assert floor
        lengths = [m.facts.length for m in self.machines if not (more and m.new)]
        lengths += [max(lengths)] * more
        starts = {place.start for _, place in self.moving.places} if self.moving else set()
        ways = {way for row in floor.building.ways for way in row} if floor.building else None
        hops = 1 if ways else floor.bay_count(len(lengths))
        return Extent(lengths, {*starts, *self.site.starts}, ways or {floor.pitch}, hops)

    @cached_property
    def order(self) -> Integers:
        """The positions of the plant's machines in the models' order: the shared ones last."""
        rest = np.delete(np.arange(len(self.plant.machines)), self.shared)
        return np.array([*rest, *self.shared], dtype=np.int64)

    @cached_property
    def staffed(self) -> "Problem":
        """The problem as model 2 sees it, with the shared area as one more cell of any size."""
        if not self.shared:
            return self
        limits = replace(self.limits, max_machines=len(self.order))
        return Problem(shop := part_of(self.plant, self.order), limits, self.staffing_limits, shop)

    def with_shared(self, plan: Plan) -> Plan:
        """The plan with the shared area as its last cell, as `staffed` needs it."""
        area = np.full(len(self.shared), plan.n_cells)
        return replace(plan, machine_cell=np.concatenate([plan.machine_cell, area]))

    @cached_property
    def traffic(self) -> Traffic:
        """The moves between machines. Raises InputError if the order of steps is not known."""
        return Traffic.of(self.plant.jobs, self.order, len(self.shop.machines))

    @cached_property
    def operations(self) -> tuple[Integers, Integers]:
        """The machine and the part of each operation, which is a one in the matrix."""
        machines, parts = np.nonzero(self.shop.visits)
        return machines, parts

    @cached_property
    def volumes(self) -> tuple[float, ...]:
        return self.shop.volumes or (1.0,) * len(self.shop.parts)

    @cached_property
    def whole_volumes(self) -> tuple[list[int], Fraction]:
        return whole_volumes(self.volumes)

    @cached_property
    def volume_scale(self) -> Scale:
        return volume_scale(self.volumes, self.shop.visits)

    @property
    def cell_sizes(self) -> tuple[int, int]:
        """The fewest and most machines in one cell, given what the other cells take."""
        limits, machines = self.limits, len(self.shop.machines)
        return (
            max(limits.min_machines, machines - (limits.max_cells - 1) * limits.max_machines),
            min(limits.max_machines, machines - (limits.min_cells - 1) * limits.min_machines),
        )

    def outside(self, plan: Plan) -> tuple[Integers, Integers]:
        """The machine and the part of each exception."""
        machines, parts = self.operations
        away = plan.machine_cell[machines] != plan.part_cell[parts]
        return machines[away], parts[away]

    def counts(self, plan: Plan) -> tuple[int, int]:
        """The number of voids and the number of exceptions."""
        exceptions = len(self.outside(plan)[0])
        area = np.bincount(plan.machine_cell, minlength=plan.n_cells)[plan.part_cell].sum()
        return int(area) - len(self.operations[0]) + exceptions, exceptions

    def efficacy(self, plan: Plan) -> Fraction:
        """Grouping efficacy: (ones - exceptions) / (ones + voids)."""
        voids, exceptions = self.counts(plan)
        ones = len(self.operations[0])
        return Fraction(ones - exceptions, ones + voids)

    def weighted_exceptions(self, plan: Plan) -> Fraction:
        whole, factor = self.whole_volumes
        return sum(whole[part] for part in self.outside(plan)[1].tolist()) / factor

    def smm(self, plan: Plan) -> float:
        """The paper's SMM: the mean similarity of a cell's machines, summed over the cells."""
        return sum(_pair_mean(row_similarity(self.shop.visits[m])) for m, _ in plan.cells())

    def spp(self, plan: Plan) -> float:
        """The paper's SPP: the mean similarity of a cell's parts, summed over the cells."""
        return sum(_pair_mean(row_similarity(self.shop.visits[:, p].T)) for _, p in plan.cells())

    def smp(self, plan: Plan) -> float:
        """The paper's SMP: the mean similarity of a cell's parts to its machines, summed."""
        machines, parts = self.operations
        similarity = 2 / (np.bincount(machines)[machines] + np.bincount(parts)[parts])
        cell = plan.machine_cell[machines]
        totals = np.bincount(cell, similarity * (cell == plan.part_cell[parts]), plan.n_cells)
        areas = [max(1, len(m) * len(p)) for m, p in plan.cells()]
        return float((totals / areas).sum())

    def has_few_part_pairs(self, plan: Plan) -> bool:
        return int((np.bincount(plan.part_cell) ** 2).sum()) // 2 <= MOST_PART_PAIRS


def limits_for(shop: Shop, settings: Settings, together: Groups, apart: Groups) -> Limits:
    """The limits of model 1, with open ranges cut to what the shop could fill."""
    machines, parts = shop.visits.shape
    most = machines // settings.min_machines
    most = min(most, parts // settings.min_parts) if settings.min_parts else most
    low, high = settings.cells or (1, most)
    return Limits(
        min_cells=low,
        max_cells=max(low, min(high, most)),
        min_machines=settings.min_machines,
        max_machines=min(settings.max_machines or machines, machines),
        min_parts=settings.min_parts,
        together=together,
        apart=apart,
    )


def _pair_mean(similarity: Floats) -> float:
    return float(similarity.sum()) / max(1, len(similarity) * (len(similarity) - 1))


def _shared(plant: Shop, settings: Settings) -> tuple[int, ...]:
    """The positions of the machines that --shared or the machines file make shared."""
    index, found = Index(plant.machines), set()
    for name in (*settings.shared, *(name for name, spec in plant.facts.items() if spec.shared)):
        if (machine := index.find(name)) is None:
            hint = suggestion(name, plant.machines)
            raise InputError(f"--shared: the shop has no machine {name!r}.{hint}")
        found.add(machine)
    if not np.delete(plant.visits, list(found), axis=0).any():
        raise InputError("every machine that a part visits is shared, so none is left for cells.")
    return tuple(sorted(found))


def _groups(rules: Rules, kind: str, shop: Shop, plant: Shop) -> Groups:
    """The rules of one kind as groups of machine numbers."""
    index = Index(shop.machines)
    groups = []
    for position, names in enumerate(getattr(rules, kind)):
        place = f"{rules.source}: {rules.describe(kind, position)}"
        group: list[int] = []
        for name in names:
            machine = index.find(name)
            if machine is None and Index(plant.machines).find(name) is not None:
                raise InputError(f"{place}: {name!r} is shared, and so is in no cell.")
            if machine is None:
                hint = suggestion(name, shop.machines)
                raise InputError(f"{place}: the shop has no machine {name!r}.{hint}")
            if machine in group:
                raise InputError(f"{place} names {name!r} twice.")
            group.append(machine)
        if len(group) < 2:
            raise InputError(f"{place} needs at least two machines.")
        groups.append(tuple(group))
    return tuple(groups)
