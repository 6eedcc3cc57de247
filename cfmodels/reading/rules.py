"""Rules files."""

import logging
import tomllib

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import suggestion
from cfmodels.domain.settings import Rules
from cfmodels.reading import source
from cfmodels.reading.encoding import decode

log = logging.getLogger("cfmodels")

_KEYS = ("together", "apart")


def read_rules(path: source.Source) -> Rules:
    """Read TOML such as `together = [["M1", "M2"]]` and `apart = [["M3", "M4"]]`."""
    place = source.place_of(path)
    content = decode(source.content(path, may_be_empty=True), place)
    try:
        document = tomllib.loads("\n".join(content.replace("\r\n", "\n").split("\r")))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{place} is not valid TOML: {error}.") from None
    for name in document.keys() - _KEYS:
        raise InputError(
            f"{place}: {name!r} is not a rule; there are together and apart."
            + suggestion(name, _KEYS)
        )
    if not any(document.values()):
        log.warning("%s holds no rules.", place)
    return Rules(**document, source=place)
