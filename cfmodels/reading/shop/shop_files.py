"""`read_shop`: a shop, its skills and its machines, from up to three files."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import counted, listing
from cfmodels.domain.options import keywords_of
from cfmodels.domain.shop.jobs import NO_HOURS, NO_ORDER, Jobs
from cfmodels.domain.shop.machines import MachineSpec
from cfmodels.domain.shop.shop import Shop, of_jobs
from cfmodels.reading.containers import source
from cfmodels.reading.containers.table import Table
from cfmodels.reading.options import NONE, ReadOptions, Source
from cfmodels.reading.shapes.shape_detection import read_records
from cfmodels.reading.shop import plausibility, sheet_choice
from cfmodels.reading.shop.job_builder import JobBuilder
from cfmodels.reading.shop.machines_file import read_machine_specs
from cfmodels.reading.shop.skills_file import read_skills
from cfmodels.reading.tables.records import NameList, Records
from cfmodels.reading.words import headings

log = logging.getLogger("cfmodels")


@dataclass(frozen=True)
class _Path:
    path: Source


@dataclass(frozen=True)
class _Arguments(ReadOptions, _Path):
    """The arguments of `read_shop`."""

    skills: Source | None = None  # Here it may be given by position too.


@keywords_of(_Arguments)
def read_shop(options: _Arguments) -> Shop:
    """Read a shop in any of its shapes, as text or a workbook.

    The arguments are the options of `cfmodels solve`. What was read is logged to the logger
    `cfmodels`. Raises InputError where a file is wrong or ambiguous; a fault in the order of steps
    or in times is raised only by what needs them.
    """
    path, skills, machines = options.path, options.skills, options.machines
    encoding = options.encoding
    if [str(path), str(skills), str(machines)].count("-") > 1:
        raise InputError("only one file can come from standard input.")
    sheets = _open(path, encoding)
    table = sheet_choice.shop_table(sheets, options)

    def others(file: Source | None) -> list[Table]:
        if file is None:
            return [sheet for sheet in sheets if sheet is not table]
        return [t for t in _open(file, encoding) if t.place != table.place or not t.sheet]

    crew = sheet_choice.skills_table(others(skills), options, required=skills is not None)
    plant = sheet_choice.machines_table(others(machines), options, required=machines is not None)
    if not crew and (flags := options.columns("worker", "machine", "level", prefix="skills_")):
        raise InputError(
            f"--skills-{next(iter(flags))}-column is for a table of skills. Give --skills FILE."
        )

    # A separate table of skills takes the place of a worker column.
    records = read_records(table, replace(options, worker_column=NONE) if crew else options)
    if not (records.machine >= 0).any():
        raise table.error("no part visits any machine.")
    builder = JobBuilder(records, options)
    jobs, names, parts = builder.jobs(), records.machines.names, records.owners.names
    visits = jobs.visits(len(names), len(parts))
    plausibility.question(records, visits, insisted=bool(options.shape or options.machine_column))
    workers, levels = _who_ran_what(records)
    counts = [counted(len(names), "machine"), counted(len(parts), "part")]
    counts += [counted(len(jobs), "job")] * (len(jobs) > len(parts))
    _report(records, *counts, *[counted(len(workers.names), "worker")] * (levels is not None))
    workers.warn()
    _report_details(builder, jobs)
    for axis, known, what in (
        (1, names, "no part visits"),
        (0, parts, "there is no operation for"),
    ):
        if idle := [known[i] for i in np.flatnonzero(~visits.any(axis=axis))]:
            table.warn(f"{what} {listing(idle)}.")

    if crew:
        pairs, levels = read_skills(crew, options, names)
        workers = pairs.owners
        _report(
            pairs, counted(len(workers.names), "worker"), counted(int((levels > 0).sum()), "skill")
        )
    facts: dict[str, MachineSpec] = {}
    if plant:
        account, facts = read_machine_specs(plant, options, names)
        log.info("Read %s: %s.", plant.place, account)
    weighted = builder.volume is not None
    return of_jobs(jobs, names, parts, weighted, facts, levels=levels, workers=workers.names)


def _open(path: Source, encoding: str | None) -> list[Table]:
    return source.tables(source.content(path), source.place_of(path), encoding)


def _who_ran_what(records: Records) -> tuple[NameList, Floats | None]:
    """The workers and skills in a log, where whoever ran a machine can run it."""
    workers = NameList(records.table, "worker")
    if "worker" not in records.columns:
        return workers, None
    ran = records.machine >= 0
    worker = workers.positions(records.columns["worker"].where(ran))
    if not workers.names:
        return workers, None
    levels = np.zeros((len(workers.names), len(records.machines.names)))
    levels[worker[worker >= 0], records.machine[ran][worker >= 0]] = 1
    return workers, levels


def _report(records: Records, *counts: str) -> None:
    """Log what was read, and how."""
    skipped = f"; left out {listing(records.skipped, 4)}" if records.skipped else ""
    log.info("Read %s: %s (%s%s).", records.table.place, ", ".join(counts), records.shape, skipped)
    records.owners.warn()
    records.machines.warn()


def _report_details(builder: JobBuilder, jobs: Jobs) -> None:
    """Log what was not known of order and times, and refuse options that had no use.

    A fault is a warning if the user named its column, and otherwise a note.
    """
    options, table, columns = builder.options, builder.table, builder.columns
    for remark in builder.remarks:
        table.note(remark)
    timed = [columns[role] for role in headings.TIMES if role in columns]
    for what, fault, roles in (
        ("the order of steps", jobs.no_order, ("job", "step")),
        ("times", jobs.no_hours, ("run", "duration")),
    ):
        if fault not in (None, NO_ORDER, NO_HOURS):
            level = logging.WARNING if options.columns(*roles) else logging.INFO
            log.log(level, "Read without %s. %s", what, fault)
    if options.time_unit and all(headings.unit(column.heading) for column in timed):
        why = "the file gives the unit" if timed else "no times were found"
        table.warn(f"--time-unit has no effect, because {why}.")
    if options.date_order and "step" not in columns:
        table.warn("--date-order has no effect, because no column of dates was found.")
    if options.entries and not builder.records.shape.startswith("a matrix"):
        raise table.error(f"--entries is for a matrix, and this is {builder.records.shape}.")
