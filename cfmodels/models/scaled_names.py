"""Telling the user when an edit uses a scaled number, where a plain one may have been meant."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cfmodels.engine.model_edits import LAYOUT, MOVED, RELOCATED, Models
from cfmodels.models.cell_formulation import Formulation
from cfmodels.models.layout_data import whole_rows
from cfmodels.models.waiting_model import WaitingModel
from cfmodels.models.worker_model import WorkerModel


class Scaled(NamedTuple):
    """A note on one scaled name that an edit uses."""

    note: str
    heeded: bool  # The edits use the parameter that holds the scale, too.


class _Scales(NamedTuple):
    """One model's files, the unit of each of its scaled names, and the factor of each unit."""

    files: tuple[str, ...]
    units: dict[str, str]
    factors: dict[str, Fraction]


def _notes(models: Models, scales: _Scales) -> Iterator[Scaled]:
    files, units, factors = scales
    added = models.added(*files)
    # An objective ranks plans alike on any scale.
    used = {name for item in added if item.kind != "solve" for name, _ in item.names}
    used -= {item.declares[0] for item in added if item.declares}
    for name, unit in units.items():
        if name in used and factors[unit] != 1:
            plain = f"{name} * {unit}" if unit.endswith("_unit") else f"{name} / {unit}"
            missing = (unit, False) not in models.declared(*files)
            yield Scaled(
                f"`{name}` is scaled in the models: 1 stands for {float(1 / factors[unit]):g}. "
                f"The plain figure is `{plain}`"
                f"{f', once cells.mzn declares `float: {unit};`' * missing}.",
                unit in used,
            )


def scaled_names(form: Formulation, workers: WorkerModel | None) -> Iterator[Scaled]:
    """A note for each scaled name that the edits to any model use."""
    return (note for scales in _scales(form, workers) for note in _notes(form.models, scales))


def factors_in(
    files: tuple[str, ...], form: Formulation, workers: WorkerModel | None
) -> dict[str, Fraction]:
    """The factor of each scaled name in the model that has these files."""
    own = (scales for scales in _scales(form, workers) if {*scales.files} & {*files})
    return {name: factors[unit] for _, units, factors in own for name, unit in units.items()}


def _scales(form: Formulation, workers: WorkerModel | None) -> Iterator[_Scales]:
    if form.problem.floor:
        kinds = ("length_unit", "flow_unit", "travel_unit")
        scales = {
            k: scale.factor for k, scale in zip(kinds, form.problem.floor_scales, strict=True)
        }
        lengths = ("length", "pitch", "x", "far_end", "near_end", "distance", "bay_distance")
        names = dict.fromkeys((*lengths, "bay_length", "place_start"), kinds[0])
        names |= {"flow": kinds[1], "travel": kinds[2]}
        yield _Scales(form.layout.names if form.layout else (LAYOUT,), names, scales)
    if moving := form.problem.moving:
        for (*scaled, unit), row in whole_rows(moving).items():
            files = (MOVED if moving.floor else RELOCATED,)
            yield _Scales(files, dict.fromkeys(scaled, unit), {unit: row.factor})
    units = {"volume": "volume_unit"}
    for objective in (form.objective, *form.data_sources):
        units |= objective.model.scaled
    factors = {"volume_unit": form.problem.volume_scale.factor}
    factors = (
        dict.fromkeys(units.values(), form.scale.factor)
        | factors
        | dict(form.objective.model.factors)
    )
    yield _Scales(form.entries, units, factors)
    if workers:
        units = dict.fromkeys(("z2", "fit", "skill_similarity"), "skill_scale")
        units |= dict.fromkeys(
            ("post_hours", "worker_hours", "hours_worked") * workers.loaded, "hour_unit"
        )
        factors = {
            "skill_scale": workers.scale.factor,
            "hour_unit": workers.staff.whole_hours[2],
        }
        if isinstance(workers, WaitingModel) and workers.cells:
            units |= dict.fromkeys(("waiting", "bundle_cost"), "waiting_unit")
            factors["waiting_unit"] = 1 / Fraction(str(workers.costs.unit))
        yield _Scales(workers.names, units, factors)
