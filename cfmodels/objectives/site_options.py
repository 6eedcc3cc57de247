"""The options on the building and on moving few machines: checked, and made into a `Site`."""

from collections.abc import Iterator
from dataclasses import replace

from cfmodels.domain.doubts import Remark
from cfmodels.domain.errors import InputError
from cfmodels.domain.limits.rows import Row, heading
from cfmodels.domain.names import listing
from cfmodels.domain.problem.site import Arrangement, Site
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.machines import MachineSpec, given
from cfmodels.domain.shop.shop import Shop
from cfmodels.engine.model_edits import COPIES, LAYOUT, Edit, Models
from cfmodels.engine.mzn_parser import Item
from cfmodels.objectives.base import Objective


def limits_given(shop: Shop, settings: Settings) -> list[str]:
    """The limits on moving that a run has, in words."""
    fixed = given(shop.facts, "fixed")
    flags = [row.flag for row in settings.rows if row.limit.moved]
    return flags + [f"`fixed` ({listing(fixed, 3)})"] * bool(fixed)


def to_choose_in(
    site: Site,
    shop: Shop,
    settings: Settings,
    kind: type[Objective],
    models: Models,
    notes: list[str],
) -> Site:
    """The site as a run chooses a plan in it. Refuses the limits that the objective cannot keep."""
    limits = limits_given(shop, settings)
    if "max_utilisation" in settings.left_out and models.edit(COPIES) < Edit.REWRITTEN:
        site = replace(site, spares_hours=not kind.timed)
    if not kind.by_flows:
        if site.limited or (limits and not kind.can_share):
            raise InputError(
                f"{settings.objective} cannot keep to {listing(limits)}, as it scores a matrix and "
                "no plant. The objectives moves, travel and lead-time can: give one as --objective."
            )
        return site
    if site.today and all(row.most or row.weighs or not row.limit.moved for row in settings.rows):
        notes += [note for row in settings.rows for note in _staying(row, shop)]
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


def _staying(row: Row, shop: Shop) -> Iterator[str]:
    """A note on the machines that stay as a row cannot count them. Asks if it can count none."""
    specs = {name: shop.spec(name) for name in shop.machines}
    column = heading(row.limit.moved)
    if unknown := [name for name, own in specs.items() if row.adds(own) is None and not own.fixed]:
        if row.most and all(row.adds(own) is None for own in shop.facts.values()):
            raise InputError(
                f"{row.flag} counts moving machines too, but none has a {column}. Give them in the "
                "machines file, with 0 for a move that is free, or give --max-moved 0."
            )
        names = listing(unknown, 4)
        yield f"Under {row.flag} a machine with no {column} stays where it is: {names}."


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
    of_purchases = [row.flag for row in settings.rows if row.limit.bought and not today]
    limits = [name for name in limits_given(shop, settings) if name not in of_purchases]
    if limits and not today:
        raise InputError(f"{limits[0]} needs to know where the machines are. Give --today PLAN.")
    if limits and today and settings.layout and not today.places:
        raise InputError(
            f"{limits[0]} needs to know where the machines stand, but {today.source} gives no "
            "`bay` and `position`. Add them, or form cells alone, with no floor and no layout."
        )
    for row in (row for row in settings.rows if row.weighs):
        columns = {
            new: own for new, own in ((True, row.limit.bought), (False, row.limit.moved)) if own
        }
        specs = [MachineSpec(), *shop.facts.values()]
        lacking = [new for new in columns if all(row.adds(own, new) is None for own in specs)]
        if len(lacking) == len(columns):
            wanted = " or a ".join(map(heading, columns.values()))
            raise InputError(f"{row.flag} needs a {wanted}, in the machines file.")
        if True in lacking and (settings.buy or not today):
            wanted = heading(columns[True])
            notes.append(
                f"Under {row.flag} only a type with a {wanted} is bought, and none has one."
            )
    if settings.travel_cost is not None and not (today and today.places):
        notes.append("--travel-cost shows no saving without --today, and its bays and positions.")
    return Site(shop.building, today, bool(limits))


def implied_limits(shop: Shop, settings: Settings) -> Settings:
    """The settings with no more purchases than its limits allow, nor more cells than bays."""
    for row in (row for row in settings.rows if row.limit.allows_purchases):
        if settings.buy or any(row.adds(own, new=True) for own in shop.facts.values()):
            most = row.most_bought(shop.facts)
            settings = replace(
                settings, buy=min(most, 1000 if settings.buy is None else settings.buy)
            )
    if shop.building and settings.layout:
        bays = len(shop.building.bays) - bool(settings.shared or given(shop.facts, "shared"))
        low, high = settings.cells or (1, bays)
        settings = replace(settings, cells=(low, max(low, min(high, bays))))
    return settings
