"""What only a log tells: who ran what and for how long, and where its jobs' time went."""

from dataclasses import replace

import numpy as np

from cfmodels.compiler.arrays import Floats
from cfmodels.domain.names import counted
from cfmodels.domain.shop.observed import Observed, Reports, observe
from cfmodels.reading.shapes.operation_columns import WORK
from cfmodels.reading.shop.job_builder import JobBuilder
from cfmodels.reading.shop.report_hours import ReportHours
from cfmodels.reading.tables.records import NameList

# The hours on a machine from which a worker has level 2, and level 3.
LEVELS = (8, 40)


def skills(builder: JobBuilder, workers: NameList) -> Floats | None:
    """Each worker's level on each machine: whoever ran it can run it, and better for each hour."""
    if not workers.names:
        return None
    records, steps = builder.records, builder.steps
    worker = workers.positions(records.columns["worker"].where(records.machine >= 0))
    ran = worker >= 0
    pairs = worker[ran], records.machine[steps][ran]
    levels, hours = np.zeros((2, len(workers.names), len(records.machines.names)))
    levels[pairs] = 1
    if builder.measured is not None:
        np.add.at(hours, pairs, builder.measured[steps][ran])
    return np.asarray(levels + np.searchsorted(LEVELS, hours.round(6), side="right"))


def name_placeholders(builder: JobBuilder) -> None:
    """Warn of the reports whose times were not measured."""
    machines, counts = np.unique(builder.records.machine[builder.placeholders], return_counts=True)
    names = builder.records.machines.names
    for machine, count in zip(machines.tolist(), counts.tolist(), strict=True):
        builder.table.warn(
            f"{counted(count, 'report')} of {names[machine]!r} start at midnight and last equally "
            "long. Such times are placeholders, and are not measured. --whole-reports takes them "
            "as they are written."
        )


def observed(builder: JobBuilder, load: float | None) -> Observed | None:
    """The figures of the log's reports; None if it has none, or does not say what a job is."""
    records, table, steps = builder.records, builder.table, builder.steps
    if not builder.times or ("job" in records.columns and not builder.has_orders):
        return None
    start, end = builder.times[0][:, steps]
    if builder.measured is not None and records.columns.keys() & WORK:
        hours = builder.measured[steps]
        start = np.where(np.isnan(start), end - hours, start)
        end = np.where(np.isnan(end), start + hours, end)
    whole = ~np.isnan(end - start)
    if 2 * whole.sum() <= len(steps) or not (end > start).any():
        return None
    if len(builder.times) > 1:
        table.warn(
            "where the jobs' time goes is not shown, because the dates could have the day or the "
            "month first. Give --date-order dmy or --date-order mdy."
        )
        return None
    header = records.account.header if records.account else None
    if header and "job" not in records.columns and not header.known("job"):
        table.note("no column names work orders, so all of a part's reports are one job.")
    if not whole.all():
        row = records.columns["machine"].rows[steps][whole.argmin()]
        table.warn(
            f"{counted(int((~whole).sum()), 'report')} without a start or an end, the first in row "
            f"{row}: in the jobs' time, such a report takes none."
        )
    start, end = np.fmin(start, end), np.fmax(start, end)
    named = records.further(
        replace(header, asked=builder.options.columns("worker")).candidates("worker")[:1]
        if header and "worker" not in records.columns
        else ()
    )
    worker = np.full(len(builder.job), -1)
    if column := records.columns.get("worker", *named):
        worker = NameList(table, "worker").positions(column)
    machine, report = records.machine[steps], np.flatnonzero(~np.isnan(start))
    if builder.options.whole_reports:
        start, end = start[report], end[report]
    else:
        timed = ReportHours(machine, start, end)
        builder.placeholders[steps] |= timed.placeholder
        if not (timed.pieces[2] > timed.pieces[1]).any():
            return None
        report, start, end = timed.pieces
    reports = Reports(
        builder.job[steps[report]], machine[report], worker[steps[report]], start, end
    )
    found = observe(reports, records.machines.names, builder.moves, load)
    if found.cut:
        table.note(
            f"{found.cut:,} of {counted(found.jobs, 'job')} may have been cut by the log's ends, "
            "which would make their lead times too short."
        )
    return found
