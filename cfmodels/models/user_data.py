"""The data that a user's model is given beyond the shipped one's: names, columns and --set."""

import math
import re
from collections.abc import Mapping, Sequence

from cfmodels.compiler import dzn
from cfmodels.compiler.dzn import Value
from cfmodels.domain.errors import InputError, ModelError
from cfmodels.domain.names import listing, quoted, suggestion
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.machines import Machines
from cfmodels.domain.shop.shop import Shop
from cfmodels.domain.shop.user_columns import Entry, parameter_name
from cfmodels.engine.model_edits import Models, Parameter

_TRUTHS = dict.fromkeys(("true", "yes", "y", "x", "1"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "n", "0"), False)
_WANTED = {
    "int": "a whole number. For fractions, declare it as float",
    "float": "a number",
    "bool": "yes or no",
}
_LOOKUPS = {
    "machines": ("machine", "machines_like"),
    "origins": ("machines_like",),
    "kinds": ("machines_like",),
    "types": ("type_named",),
    "parts": ("part",),
    "workers": ("worker",),
    "bays": ("bay_named",),
}


def names_of(problem: Problem, machines: Machines | None = None) -> dict[str, Sequence[str]]:
    """The names of each kind of thing, in the order of the models' numbers."""
    own, floor = machines or problem.machines, problem.floor
    kinds = [machine.facts.type or machine.origin for machine in own]
    bays = [str(bay + 1) for bay in range(floor.bay_count(len(own)))] if floor else []
    return {
        "machines": [machine.name for machine in own],
        "origins": [machine.origin for machine in own],
        "kinds": kinds,
        "types": [*dict(sorted(zip((m.type for m in own), kinds, strict=True))).values()],
        "parts": problem.shop.parts,
        "workers": problem.plant.workers,
        "bays": [bay.name for bay in floor.building.bays] if floor and floor.building else bays,
    }


def _typed(entry: Entry, parameter: Parameter) -> Value:
    """An entry as a value of the parameter's type. Raises InputError if it is none."""
    number, kind = entry.number, parameter.type
    value: Value | None = entry.text
    if kind == "bool":
        value = _TRUTHS.get(entry.text.casefold())
    elif kind != "string":
        value = number if math.isfinite(number) and (kind == "float" or not number % 1) else None
    if value is None or not entry.text:
        said = f"{entry.text!r} is not {_WANTED[kind]}" if entry.text else "this is blank"
        raise InputError(f"{entry.place}: {said}. {parameter.place} takes it as {parameter.name}.")
    return int(number) if kind == "int" else value


def _typed_values(given: Mapping[str, Value], models: Models) -> dict[str, Value]:
    """The values of --set in their declared types. Raises InputError for one that none declares."""
    declared = {own.plain_name: own for own in models.parameters() if not own.over}
    found = {}
    for name, value in given.items():
        if name not in declared:
            folder = f" in {models.folder}" if models.folder else ", as there is no --models"
            raise InputError(
                f"--set {name}: no model declares it without a value{folder}."
                + (suggestion(name, [*declared]) or f" Add a line such as `int: {name};`.")
            )
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except ValueError:
            number = math.nan
        text = str(value).lower() if isinstance(value, bool) else str(value)
        found[name] = _typed(Entry(text, number, f"--set {name}"), declared[name])
    return found


def models_for(shop: Shop, settings: Settings, for_export: bool = False) -> Models:
    """The models of a run, with the shop's columns and the values of --set."""
    models = Models(settings.models, named=bool(settings.models) or for_export)
    models.for_export = for_export
    if settings.builds_on:
        models.own = f"{settings.objective}.mzn"
    models.columns, models.values = shop.columns or {}, _typed_values(settings.parameters, models)
    return models


def _column(models: Models, parameter: Parameter, owners: Sequence[str]) -> list[Value]:
    """The values of a column for these machines, parts, workers or bays."""
    takes = f"{parameter.place} takes {parameter.name} from a column"
    column = models.columns.get((parameter.over, parameter_name(parameter.name)))
    if not column or column.fault:
        said = column.fault if column else "the shop was not read from tables with these models."
        raise InputError(f"{takes}, but {said}")
    if lacking := [owner for owner in dict.fromkeys(owners) if owner not in column.entries]:
        raise InputError(f"{takes}, but {column.place} has no row for {listing(lacking)}.")
    return [_typed(column.entries[owner], parameter) for owner in owners]


def user_data(
    models: Models, files: Sequence[str], data: str, problem: Problem, machines: Machines
) -> str:
    """The `.dzn` text for what these files declare and `data` leaves open.

    `machines` are those of the model's MACHINE, in its order.
    """
    if not models.named:
        return ""
    others = problem.machines[len(machines) :]
    names, called = names_of(problem, machines + others), models.uses(*files)
    values: dict[str, Value | Sequence[Value]] = {
        f"cfmodels_{kind}": names[kind]
        if models.for_export or any((function, True) in called for function in functions)
        else ()
        for kind, functions in _LOOKUPS.items()
    }
    for own in models.parameters(*files):
        if re.search(rf"^{re.escape(own.name)} = ", data, re.MULTILINE):
            if own.name in models.values:
                raise InputError(f"--set {own.name}: cfmodels sets that for each run.")
        elif own.type not in (*_WANTED, "string"):
            raise ModelError(
                f"{own.place}: {own.name} has no value, and cfmodels can give only an int, float, "
                "bool or string, or an array of them over MACHINE, PART, WORKER or BAY."
            )
        elif own.over == "machine":
            owners = names["origins"][: None if own.index_set == "ANY_MACHINE" else len(machines)]
            values[own.name] = _column(models, own, owners)
        elif own.over:
            values[own.name] = _column(models, own, names[f"{own.over}s"])
        elif (name := own.plain_name) in models.values:
            values[own.name] = models.values[name]
        else:
            raise InputError(f"{own.place}: {name} has no value. Give --set {quoted(name)}=VALUE.")
    return dzn.render("values", values=values)


def with_nearest(message: str, problem: Problem) -> str:
    """A model's complaint of an unknown name, with what may have been meant."""
    message = re.sub(r'(?i)^assertion failed: (?=there is no|".*" is shared)', "", message)
    if not (found := re.match(r'there is no (\w+) "(.*)"', message)):
        return message
    (kind, name), names = found.groups(), names_of(problem)
    copies = [own.name for own in problem.machines if name in (own.origin, own.facts.type)]
    known = [*names[f"{kind}s"], *(names["machines"] if kind == "type" else ())]
    if kind == "machine" and copies:
        hint = f' Name one of {listing(copies, 4)}, or take all with machines_like("{name}").'
    elif kind == "machine" and "#new" in name:
        hint = " A bought machine is only in some plans. machines_like has it where it is."
    else:
        hint = suggestion(name, known, 3) or f" There are {listing(known) or 'none in this run'}."
    return f"{found[0]}.{hint}"
