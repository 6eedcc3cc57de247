"""The largest input that is read. Anything beyond is refused before memory is spent on it."""

from cfmodels.domain.errors import InputError

MOST = {
    "machines": 2_000,
    "parts": 100_000,
    "workers": 10_000,
    "demanded parts": 1_000_000,  # Most of which may have no routing.
    "levels": 100,  # Of a bill of materials.
    "transfers": 5_000_000,  # From a component's last machines to its parents' first.
    "rows": 2_000_000,
    "bytes": 1_000_000_000,  # Of a file, also when unpacked.
    "spreadsheet cells": 60_000_000,  # From A1 to the last row and column in use.
}
MOST_COMPRESSION = 400  # Real sheets and logs pack some 10 to 50 times.


def check(place: str, what: str, count: int) -> None:
    """Raise InputError if there are more of something than is read."""
    if count > MOST[what]:
        raise InputError(f"{place}: {count:,} {what} are over the limit of {MOST[what]:,}.")


def check_unpacked(place: str, packed: int, unpacked: int) -> None:
    """Raise InputError if so many bytes unpack to more than a real file's would."""
    check(f"{place}, unpacked", "bytes", unpacked)
    if unpacked > max(50_000_000, MOST_COMPRESSION * packed):
        raise InputError(
            f"{place} unpacks to {unpacked:,} bytes, over the limit of {MOST_COMPRESSION} times "
            "its own size."
        )
