"""Data that brings its own names, such as a DataFrame, a Series or a dictionary."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import listing, suggestion


def labels(data: Any, axis: int = 0) -> list[str] | None:
    """The names along one axis; None if there are none, or if they only count from 0."""
    if isinstance(data, Mapping):
        return list(map(str, data))
    found = list(data.axes[axis]) if len(getattr(data, "axes", ())) > axis else []
    return None if found == list(range(len(found))) else list(map(str, found))


def aligned(data: Any, what: str, *wanted: Sequence[str] | None) -> Any:
    """The data with each labelled axis in the order of its `wanted` names.

    Raises InputError unless the labels are just those names.
    """
    values = list(data.values()) if isinstance(data, Mapping) else data
    for axis, names in enumerate(wanted):
        if names is None or (own := labels(data, axis)) is None:
            continue
        names, at = list(map(str, names)), {name: position for position, name in enumerate(own)}
        if len(at) < len(own):
            raise InputError(
                f"{what}: {next(n for n in own if own.count(n) > 1)!r} is named twice."
            )
        faults = (
            [f"lacks {listing(map(repr, lacking))}"]
            if (lacking := [n for n in names if n not in at])
            else []
        )
        if extra := sorted(at.keys() - set(names), key=at.__getitem__):
            faults += [f"has {listing(map(repr, extra))}, which the shop has not"]
        if faults:
            hint = suggestion(extra[0], lacking) if extra else ""
            raise InputError(f"{what} {', and '.join(faults)}.{hint}")
        values = np.take(np.asarray(values), [at[name] for name in names], axis)
    return values
