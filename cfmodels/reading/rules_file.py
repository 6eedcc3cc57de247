"""Rules files."""

import logging

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import suggestion
from cfmodels.domain.settings import Rules
from cfmodels.reading.containers import source
from cfmodels.reading.options import Source

log = logging.getLogger("cfmodels")

_KEYS = ("together", "apart")


def read_rules(path: Source) -> Rules:
    """Read TOML such as `together = [["M1", "M2"]]` and `apart = [["M3", "M4"]]`."""
    place, document = source.place_of(path), source.toml(path)
    for name in document.keys() - _KEYS:
        raise InputError(
            f"{place}: {name!r} is not a rule; there are together and apart."
            + suggestion(name, _KEYS)
        )
    if not any(document.values()):
        log.warning("%s holds no rules.", place)
    return Rules(**document, source=place)
