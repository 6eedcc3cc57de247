"""`read_shop`: a shop and its skills, from one file or two."""

import logging
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cfmodels.compiler.coefficients import Marks
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import Index, counted, listing, suggestion
from cfmodels.domain.shop import Shop
from cfmodels.reading import source, vocabulary
from cfmodels.reading.columns import NONE
from cfmodels.reading.quantities import volumes
from cfmodels.reading.relation import Relation
from cfmodels.reading.shapes import read_relation
from cfmodels.reading.source import Source
from cfmodels.reading.table import Options, Table

log = logging.getLogger("cfmodels")


def read_shop(
    path: Source,
    skills: Source | None = None,
    *,
    part_column: str | None = None,
    machine_column: str | None = None,
    worker_column: str | None = None,
    quantity_column: str | None = None,
    sheet: str | None = None,
    skills_sheet: str | None = None,
    transpose: bool = False,
    encoding: str | None = None,
    shape: str | None = None,
    decimal: str | None = None,
) -> Shop:
    """Read a matrix, routing table, routing sheet or instance list, as text or a workbook.

    The arguments are the options of `cfmodels solve`. What was read is logged to the logger
    `cfmodels`. Raises InputError where a file is wrong or ambiguous.
    """
    given = {name: value for name, value in locals().items() if name not in ("path", "skills")}
    options = Options(**given)
    if str(path) == str(skills) == "-":
        raise InputError("the shop and the skills cannot both come from standard input.")
    sheets = _open(path, encoding)
    shop_table = _shop_table(sheets, options)
    if skills is not None:
        candidates = [
            table
            for table in _open(skills, encoding)
            if table.place != shop_table.place or not table.sheet
        ]
        skills_table = _skills_table(candidates, options, required=True)
    else:
        skills_table = _skills_table(
            [t for t in sheets if t is not shop_table], options, required=False
        )
    # A separate table of skills takes the place of a worker column.
    relation = read_relation(
        shop_table, "part", replace(options, worker_column=NONE) if skills_table else options
    )
    machines, parts = relation.machines.names, relation.owners.names
    if not relation.links:
        raise shop_table.error("no part visits any machine.")
    quantities = volumes(relation, decimal)
    workers = relation.workers.names
    _report(
        relation,
        counted(len(machines), "machine"),
        counted(len(parts), "part"),
        *[counted(len(workers), "worker")] * bool(workers),
    )
    able = _marks(relation.skills, len(workers), len(machines)) if workers else None
    if skills_table:
        workers, able = _read_skills(skills_table, options, machines)
    visits = _marks(relation.links, len(parts), len(machines)).T
    for axis, names, what in (
        (1, machines, "no part visits"),
        (0, parts, "there is no operation for"),
    ):
        if idle := [names[i] for i in np.flatnonzero(~visits.any(axis=axis))]:
            log.warning("%s: %s %s.", shop_table.place, what, listing(idle))
    return Shop(
        visits, machines=machines, parts=parts, volumes=quantities, skills=able, workers=workers
    )


def _open(path: Source, encoding: str | None) -> list[Table]:
    return source.tables(source.content(path), source.place_of(path), encoding)


def _marks(links: Iterable[tuple[int, int]], rows: int, columns: int) -> Marks:
    marks = np.zeros((rows, columns), dtype=bool)
    pairs = np.array(list(links), dtype=np.int64).reshape(-1, 2)
    marks[pairs[:, 0], pairs[:, 1]] = True
    return marks


def _report(relation: Relation, *counts: str) -> None:
    place = relation.owners.table.place
    skipped = f"; left out {listing(relation.skipped, 4)}" if relation.skipped else ""
    log.info("Read %s: %s (%s%s).", place, ", ".join(counts), relation.shape, skipped)
    for register in (relation.owners, relation.machines, relation.workers):
        register.warn()


def _holds_skills(table: Table) -> bool:
    if re.search("skill|worker|operator|staff|技能|工人|员工", table.sheet, re.IGNORECASE):
        return True
    rows = [
        {vocabulary.corner_role(cell) for cell in cells[:50]}
        for _, cells in table.sample[:10]
        if len(cells) > 1
    ]
    return any("worker" in roles for roles in rows) and not any("part" in roles for roles in rows)


def _in_use(sheets: list[Table]) -> list[Table]:
    return [
        table
        for table in sheets
        if not table.hidden and any(len(cells) > 1 for _, cells in table.sample)
    ]


def _only(tables: list[Table], what: str, flag: str) -> Table:
    if len(tables) > 1:
        names = listing(repr(table.sheet) for table in tables)
        place = tables[0].place.rpartition(", sheet")[0]
        raise InputError(
            f"{place}: the sheets {names} could each hold the {what}. Choose with {flag}."
        )
    return tables[0]


def _shop_table(sheets: list[Table], options: Options) -> Table:
    if options.sheet:
        return source.named_sheet(sheets, options.sheet, "--sheet")
    if len(sheets) == 1:
        return sheets[0]
    used = _in_use(sheets) or sheets[:1]
    if options.skills_sheet:
        used = [t for t in used if t.sheet.casefold() != options.skills_sheet.casefold()] or used
    return _only([table for table in used if not _holds_skills(table)] or used, "shop", "--sheet")


def _skills_table(sheets: list[Table], options: Options, required: bool) -> Table | None:
    name = options.skills_sheet
    if name and name.lower() == NONE and not required:
        return None
    if not sheets and (name or required):
        raise InputError("there is no other sheet to take the skills from. Give --skills FILE.")
    if name:
        return source.named_sheet(sheets, name, "--skills-sheet")
    if required and len(sheets) == 1:
        return sheets[0]
    used = _in_use(sheets)
    found = [table for table in used if _holds_skills(table)] or (
        used or sheets if required else []
    )
    return _only(found, "skills", "--skills-sheet") if found else None


def _read_skills(table: Table, options: Options, machines: list[str]) -> tuple[list[str], Marks]:
    relation = read_relation(table, "worker", options, machines)
    index, workers = Index(machines), relation.owners.names
    positions, respelled = [], []
    for name, row in zip(relation.machines.names, relation.machines.rows, strict=True):
        if (position := index.find(name)) is None:
            raise table.error(f"the shop has no machine {name!r}.{suggestion(name, machines)}", row)
        positions.append(position)
        if machines[position] != name:
            respelled.append(f"{name!r} as {machines[position]!r}")
    if not workers:
        raise table.error("there are no workers here.")
    _report(relation, counted(len(workers), "worker"), counted(len(positions), "machine"))
    if respelled:
        log.warning(
            "%s: letter case and spacing aside, read %s.", table.place, listing(respelled, 5)
        )
    links = ((worker, positions[machine]) for worker, machine in relation.links)
    return workers, _marks(links, len(workers), len(machines))
