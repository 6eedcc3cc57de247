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
    "bytes": 1_000_000_000,  # Of a file, and of a workbook when unpacked.
    "spreadsheet cells": 60_000_000,  # From A1 to the last row and column in use.
}


def check(place: str, what: str, count: int) -> None:
    """Raise InputError if there are more of something than is read."""
    if count > MOST[what]:
        raise InputError(f"{place}: {count:,} {what} are over the limit of {MOST[what]:,}.")
