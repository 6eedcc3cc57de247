"""MiniZinc data text. A name from the input goes in only as a string, and never as model text.

Indices are from 0 here and from 1 in the text. Each function gives one section of a data file.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Floats, Integers, Marks
from .coefficients import link_similarity, row_similarity
from .scaling import Scale

if TYPE_CHECKING:
    from jinja2 import Environment

Groups = tuple[tuple[int, ...], ...]
Value = bool | int | float | str


@dataclass(frozen=True)
class Limits:
    """What model 1 allows: the number of cells, their sizes, and groups of machines."""

    min_cells: int
    max_cells: int
    min_machines: int
    max_machines: int
    min_parts: int
    together: Groups = ()
    apart: Groups = ()


def _array(values: Integers, zero: str = "0") -> str:
    return "[" + ", ".join(str(value) if value else zero for value in values.tolist()) + "]"


def _matrix(values: Integers) -> str:
    return "[|" + "\n  |".join(",".join(map(str, row)) for row in values.tolist()) + "|]"


def _sets(groups: Iterable[Iterable[int]]) -> str:
    sets = ("{" + ", ".join(str(index + 1) for index in group) + "}" for group in groups)
    return "[" + ", ".join(sets) + "]"


def _literal(value: Value | Sequence[Value]) -> str:
    if isinstance(value, str):
        escaped = re.sub(r'[\\"]', r"\\\g<0>", value).replace("\n", r"\n")
        return '"' + re.sub("[\x00-\x1f\ud800-\udfff]", " ", escaped) + '"'
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return repr(value).lower()


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined  # `inspect` needs none.

    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(
        array=_array,
        literal=_literal,
        matrix=_matrix,
        sets=_sets,
        column_sets=lambda marks: _sets(np.flatnonzero(column).tolist() for column in marks.T),
    )
    return templates


def render(name: str, **values: object) -> str:
    """The section that one template gives, for values that need no scaling here."""
    return _templates().get_template(f"{name}.dzn.j2").render(values)


def cells(visits: Marks, volumes: Sequence[float], scale: Scale, limits: Limits) -> str:
    """The shop and its limits, for `cells.mzn`. `visits` has a row for each machine."""
    whole = scale.round(np.asarray(volumes, dtype=np.float64))
    return render("cells", visits=visits, volumes=whole, limits=limits)


def similarity(visits: Marks, scale: Scale) -> str:
    """S, S1 and S2, for `similarity.mzn`."""
    return render(
        "similarity",
        scale=scale,
        part_machine=link_similarity(visits).T,
        parts=row_similarity(visits.T),
        machines=row_similarity(visits),
    )


def moves(flow: Integers, shared: int, factor: Fraction, scale: Scale) -> str:
    """The from-to matrix, for `moves.mzn`. `flow` and `shared` are `factor` times the true ones."""
    rescale = Scale(scale.factor / factor)
    return render(
        "moves",
        flow=rescale.round(flow.astype(np.float64)),
        shared=round(shared * rescale.factor),
        unit=float(1 / scale.factor),
    )


def layout(
    sides: int, lengths: Integers, pitch: Fraction, flow: Floats, length: Scale, volume: Scale
) -> str:
    """The machines' whole lengths and the from-to matrix, for `layout.mzn`."""
    return render(
        "layout",
        sides=sides,
        length=lengths,
        pitch=round(pitch * length.factor),
        flow=volume.round(flow),
        length_unit=float(1 / length.factor),
        flow_unit=float(1 / volume.factor),
    )


def links(start: Integers, end: Integers, weight: Integers, factor: Fraction, scale: Scale) -> str:
    """The moves between tasks, for `copies-moves.mzn`. `weight` is `factor` times the true one."""
    volume = Scale(scale.factor / factor).round(weight.astype(np.float64))
    return render("links", start=start, end=end, volume=volume, unit=float(1 / scale.factor))


def given(**arrays: Integers) -> str:
    """Fixed values for arrays of variables, in which -1 leaves a variable free."""
    # MiniZinc cannot tell the type of an array in which all are free.
    return render("given", arrays={n: a for n, a in arrays.items() if a.max() >= 0})
