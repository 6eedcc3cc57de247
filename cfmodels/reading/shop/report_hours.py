"""The time in which a log's reports were really worked on.

A report stays open overnight, two reports run on one machine at once, and a step that nobody
clocks gets a placeholder. None of that is work.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.domain.names import listing
from cfmodels.domain.shop.capacity import hours_text
from cfmodels.domain.shop.observed import Stretches, groups
from cfmodels.reading.rows.reports import SERIAL_DATES
from cfmodels.reading.shop.step_hours import ROUNDING, StepHours

DAY = 24
# Moments from here on are hours since a spreadsheet's day 0, a Saturday. Lower ones have no date.
DATED = SERIAL_DATES[0] * DAY
# The shop is never taken to be closed for less than so many hours.
SHORTEST_NIGHT = 5
# So many of the starts and ends may fall in a night or on a free day, as overtime does.
STRAYS = 0.005
# In a log of so many moments, the shop was closed in half a day's silence of so many usual gaps.
MANY_MOMENTS, LONG_SILENCE = 50, 15
# A machine's reports are placeholders if so many, and this share, begin at midnight and last alike.
FEW_PLACEHOLDERS, MOSTLY = 5, 0.8
_CLOSED = "fell at night or on free days, when no report starts or ends, and are left out"
_OVERLAP = (
    "overlap with others on one machine, and count once. If that is several machines, give its "
    "`count` in the machines file"
)


def _night(moments: Floats) -> tuple[float, float] | None:
    """The hour and the length of the daily stretch in which no report starts or ends, if any."""
    hours, strays = np.sort(moments % DAY).round(6), int(STRAYS * len(moments))
    lengths = np.append(hours, hours + DAY)[strays + 1 :][: len(hours)] - hours
    length, distinct = float(lengths.max()), len(np.unique(hours))
    # That of so long a gap, if work went on round the clock. Reports by the shift leave such gaps.
    chance = distinct * (1 - length / DAY) ** (distinct - 1)
    plain = DAY / 2 < length <= 20 or (length >= SHORTEST_NIGHT and chance < 0.05 < DAY - length)
    return (float(hours[lengths.argmax()]), length) if plain else None


def closed(moments: Floats) -> tuple[Floats, Floats]:
    """From when until when the shop was closed, by the moments at which reports start and end.

    That is at night, at weekends on which nothing is reported, and in any long silence.
    """
    moments, found = np.unique(moments), [np.zeros((2, 1))]
    days = DAY * np.arange(moments[0] // DAY - 1, moments[-1] // DAY + 1)
    if night := _night(moments):
        found += [np.array([days, days + night[1]]) + night[0]]
    # A shift that runs past midnight belongs to the day on which it began.
    dawn = (night[0] + night[1] / 2 + 6) % DAY - 6 if night else 0
    for weekday in (0, 1):
        if ((moments - dawn) // DAY % 7 == weekday).mean() <= STRAYS:
            found += [days[days // DAY % 7 == weekday] + np.array([[dawn], [dawn + DAY]])]
    gaps, while_open = np.diff(moments), np.diff(Stretches(*np.hstack(found)).free(moments))
    if len(usual := gaps[gaps < SHORTEST_NIGHT]) >= MANY_MOMENTS:
        long = np.flatnonzero((gaps > DAY / 2) & (while_open > LONG_SILENCE * usual.mean()))
        found += [moments[[long, long + 1]]]
    # Any start or end shows that the shop was open, and cuts a stretch in two.
    shut = Stretches(*np.hstack(found).round(6))
    edges = np.unique(np.concatenate([shut.start, shut.end, moments.round(6)]))
    inside = np.diff(shut.until(edges)) >= SHORTEST_NIGHT - 1e-6
    return edges[:-1][inside], edges[1:][inside]


@dataclass(frozen=True, eq=False)
class ReportHours:
    """Reports, each with a machine and, unless they are NaN, a start and an end in hours."""

    machine: Integers
    start: Floats
    end: Floats

    @cached_property
    def placeholder(self) -> Marks:
        """Which reports have times that nobody measured: from midnight, and all alike."""
        length, found = (self.end - self.start).round(6), np.zeros(len(self.start), dtype=bool)
        midnight = (self.start > DATED) & (self.start.round(6) % DAY == 0) & (length > 0)
        for _, own in groups(self.machine) if midnight.any() else ():
            if (lengths := length[own][midnight[own]]).size >= FEW_PLACEHOLDERS:
                alike = own[midnight[own] & (length[own] == (usual := np.median(lengths)))]
                # A night shift has one report at a time, and is neither a moment nor a whole day.
                odd = len(np.unique(self.start[alike])) < len(alike) or not 1 < usual < 23
                found[alike] = odd and len(alike) >= max(FEW_PLACEHOLDERS, MOSTLY * len(own))
        return found

    @cached_property
    def pieces(self) -> tuple[Integers, Floats, Floats]:
        """The measured reports, cut where the shop was closed: each piece's report, start, end."""
        known = np.flatnonzero(~np.isnan(self.end - self.start) & ~self.placeholder)
        start, end = self.start[known], self.end[known]
        if not len(known) or start.min() < DATED:
            return known, start, end
        shuts, opens = closed(np.append(start, end))
        first = np.searchsorted(opens, start.round(6), "right")
        cuts = np.maximum(0, np.searchsorted(shuts, end.round(6)) - first)
        report = np.repeat(np.arange(len(known)), cuts + 1)
        turn = np.arange(len(report)) - (np.cumsum(cuts + 1) - cuts - 1)[report]
        at = first[report] + turn
        return (
            known[report],
            np.where(turn > 0, np.append(0, opens)[at], start[report]),
            np.where(turn < cuts[report], np.append(shuts, 0)[at], end[report]),
        )

    @cached_property
    def while_open(self) -> Floats:
        """Each report's hours while the shop was open; 0 for one that is not measured."""
        report, start, end = self.pieces
        return np.bincount(report, end - start, len(self.start)).astype(float)

    def shared(self, copies: Integers) -> Floats:
        """The same, where reports that overlap on a machine of so many `copies` share that time."""
        (report, start, end), hours = self.pieces, np.zeros(len(self.pieces[0]))
        for machine, own in groups(self.machine[report]):
            edges, at = np.unique(np.append(start[own], end[own]), return_inverse=True)
            running = np.cumsum(np.bincount(at, np.repeat([1, -1], len(own))))[:-1]
            each = np.diff(edges) * copies[machine] / np.maximum(running, copies[machine])
            since, until = np.append(0, np.cumsum(each))[at].reshape(2, -1)
            hours[own] = until - since
        return np.bincount(report, hours, len(self.start)).astype(float)


def keep_worked_time(times: StepHours, reports: ReportHours, copies: Integers) -> Marks:
    """Where a report's hours are just those from its start to its end, keep the worked ones.

    Says what is left out, and returns which reports lose their hours as placeholders.
    """
    elapsed, records = np.nan_to_num(reports.end - reports.start), times.records
    spans = np.isclose(times.per_row + times.per_lot, elapsed, rtol=ROUNDING, atol=1 / 60)
    if not (spans := spans & (elapsed > 0) & (records.machine >= 0)).any():
        return spans
    worked, names = reports.shared(copies), records.machines.names
    changed = ~np.isclose(worked, elapsed, rtol=0, atol=1e-5)
    share = np.divide(worked, elapsed, out=np.ones(len(spans)), where=spans & changed)
    times.per_row *= share
    times.per_lot *= share
    for hours, why in (
        ((elapsed - reports.while_open) * ~reports.placeholder, _CLOSED),
        (reports.while_open - worked, _OVERLAP),
    ):
        lost = np.bincount(records.machine[spans], hours[spans], len(names))
        most = (m for m in np.argsort(-lost, kind="stable").tolist() if lost[m] > 1e-4)
        if where := listing((f"{names[m]} ({hours_text(lost[m])})" for m in most), 3):
            (records.table.warn if lost.sum() > 0.01 * elapsed.sum() else records.table.note)(
                f"{hours_text(lost.sum())} hours of reports, on {where}, {why}. --whole-reports "
                "counts them all."
            )
    return np.asarray(reports.placeholder & spans)
