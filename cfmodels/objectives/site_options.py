"""The options on the building and on moving few machines: checked, and made into a `Site`."""

import math
from dataclasses import replace

from cfmodels.domain.doubts import Remark
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import listing
from cfmodels.domain.problem.site import Allowance, Arrangement, Site, money
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.machines import MachineSpec, given
from cfmodels.domain.shop.shop import Shop
from cfmodels.engine.model_edits import COPIES, LAYOUT, Edit, Models
from cfmodels.engine.mzn_parser import Item
from cfmodels.objectives.base import Objective
from cfmodels.objectives.exceptions import Exceptions
from cfmodels.objectives.lead_time import LeadTime
from cfmodels.objectives.moves import Moves


def limits_given(shop: Shop, settings: Settings) -> list[str]:
    """The limits on moving that a run has, in words."""
    fixed = given(shop.facts, "fixed")
    limits = {
        "--max-moved": settings.max_moved is not None,
        "--budget": settings.budget is not None,
        f"`fixed` ({listing(fixed, 3)})": bool(fixed),
    }
    return [name for name, used in limits.items() if used]


def to_choose_in(
    site: Site,
    shop: Shop,
    settings: Settings,
    kind: type[Objective],
    models: Models,
    notes: list[str],
) -> Site:
    """The site as a run chooses a plan in it. Refuses the limits that the objective cannot keep."""
    limits, in_time = limits_given(shop, settings), issubclass(kind, LeadTime)
    if "max_utilisation" in settings.left_out and models.edit(COPIES) < Edit.REWRITTEN:
        site = replace(site, spares_hours=not in_time)
    if not issubclass(kind, Moves):
        if site.limited or (limits and not issubclass(kind, Exceptions)):
            raise InputError(
                f"{settings.objective} cannot keep to {listing(limits)}, as it scores a matrix and "
                "no plant. The objectives moves, travel and lead-time can: give one as --objective."
            )
        return site
    _check_costs(site, shop, notes)
    if not settings.layout or kind.lays_out:
        return site
    placed = bool(site.limited or site.building or settings.bay_length)
    if placed and not site.limited and (item := flows_edit(models, LAYOUT)):
        placed = False
        notes.append(
            f"{models.path(LAYOUT)}, line {item.line} needs the flows of fixed cells. So the cells "
            "are formed first, and may not fit the bays."
        )
    return replace(site, placed=placed, by_cost=bool(limits))


def _check_costs(site: Site, shop: Shop, notes: list[str]) -> None:
    """Say which machines stay for want of a moving cost, or ask if the budget can move none."""
    most, budget = site.allowance
    specs = {name: shop.facts.get(name, MachineSpec()) for name in shop.machines}
    unknown = [name for name, spec in specs.items() if spec.moving_cost is None and not spec.fixed]
    if not (site.today and unknown and budget is not None and most != 0):
        return
    if budget and not given(shop.facts, "moving_cost"):
        raise InputError(
            "--budget pays for moving machines too, but none has a `moving cost`. Give them in the "
            "machines file, with 0 for a move that is free, or give --max-moved 0."
        )
    notes.append(
        f"Under --budget a machine with no `moving cost` stays where it is: {listing(unknown, 4)}."
    )


def flows_edit(models: Models, *files: str, prefix: str = "") -> Item | None:
    """An edit to those files that rests on the layout's flows, which is lost if they vary."""
    names = {(prefix + name, False) for name in ("flow", "travel", "objective")}
    added = models.added(*files)
    return next((i for i in added if i.names & names or (i.kind == "solve" and not prefix)), None)


def _check_floor(shop: Shop, settings: Settings, notes: list[str]) -> None:
    """Refuse the options on the floor that have nothing to act on."""
    building = shop.building
    if building and settings.layout and settings.bay_pitch is not None:
        raise InputError(
            f"--bay-pitch is for parallel bays, but {building.source} gives the ways between the "
            "bays. Take one of the two out."
        )
    options = {
        "--bay-pitch": settings.bay_pitch,
        "--bay-length": settings.bay_length,
        "--travel-cost": settings.travel_cost,
        (building and building.flag) or "": building and building.flag,
    }
    for name in () if settings.layout else (n for n, v in options.items() if v is not None):
        raise InputError(f"{name} is for a layout. Give --layout line or --layout u.")
    if building and not settings.layout:
        notes.append(Remark(f"With no layout, this run takes no account of {building.source}."))


def site_of(shop: Shop, settings: Settings, today: Arrangement | None, notes: list[str]) -> Site:
    """The building, and any limits on moving. Raises InputError if those cannot be judged."""
    _check_floor(shop, settings, notes)
    limits, facts = limits_given(shop, settings), shop.facts
    limits = [name for name in limits if today or name != "--budget"]  # It then limits purchases.
    if limits and not today:
        raise InputError(f"{limits[0]} needs to know where the machines are. Give --today PLAN.")
    if limits and today and settings.layout and not today.places:
        raise InputError(
            f"{limits[0]} needs to know where the machines stand, but {today.source} gives no "
            "`bay` and `position`. Add them, or form cells alone, with no floor and no layout."
        )
    if settings.budget is not None and not (given(facts, "price") or given(facts, "moving_cost")):
        raise InputError("--budget needs a `price` or a `moving cost`, in the machines file.")
    if settings.budget is not None and (settings.buy or not today) and not given(facts, "price"):
        notes.append("Under --budget only a type with a `price` is bought, and none has one.")
    if settings.travel_cost is not None and not (today and today.places):
        notes.append("--travel-cost shows no saving without --today, and its bays and positions.")
    budget = None if settings.budget is None else money([settings.budget])
    return Site(shop.building, today, bool(limits), Allowance(settings.max_moved, budget))


def implied_limits(shop: Shop, settings: Settings) -> Settings:
    """The settings with no more purchases than the budget pays for, nor more cells than bays."""
    prices = [spec.price for spec in shop.facts.values() if spec.price]
    if settings.budget is not None and (prices or settings.buy):
        most = math.floor(money([settings.budget]) / money([min(prices)])) if prices else 0
        settings = replace(settings, buy=min(most, 1000 if settings.buy is None else settings.buy))
    if shop.building and settings.layout:
        bays = len(shop.building.bays) - bool(settings.shared or given(shop.facts, "shared"))
        low, high = settings.cells or (1, bays)
        settings = replace(settings, cells=(low, max(low, min(high, bays))))
    return settings
