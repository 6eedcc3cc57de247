"""Which sheet of a workbook holds the shop, the skills and the machines."""

import re

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import listing
from cfmodels.reading.containers import source
from cfmodels.reading.containers.table import Table
from cfmodels.reading.options import NONE, ReadOptions
from cfmodels.reading.shop.machines_file import holds_machines
from cfmodels.reading.words import vocabulary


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


def shop_table(sheets: list[Table], options: ReadOptions) -> Table:
    """The sheet that holds the shop."""
    if options.sheet:
        return source.named_sheet(sheets, options.sheet, "--sheet")
    if len(sheets) == 1:
        return sheets[0]
    used = _in_use(sheets) or sheets[:1]
    taken = [name.casefold() for name in (options.skills_sheet, options.machines_sheet) if name]
    used = [table for table in used if table.sheet.casefold() not in taken] or used
    used = [table for table in used if not (_holds_skills(table) or holds_machines(table))] or used
    return _only(used, "shop", "--sheet")


def skills_table(sheets: list[Table], options: ReadOptions, required: bool) -> Table | None:
    """The sheet that holds the skills, if any. If `required`, these are a skills file's sheets."""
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
        [t for t in used if not holds_machines(t)] or sheets if required else []
    )
    return _only(found, "skills", "--skills-sheet") if found else None


def machines_table(sheets: list[Table], options: ReadOptions, required: bool) -> Table | None:
    """The sheet that holds the machines, if any. If `required`, these are that file's sheets."""
    name = options.machines_sheet
    if name and name.lower() == NONE and not required:
        return None
    if not sheets and name:
        raise InputError("there is no other sheet to take the machines from. Give --machines FILE.")
    if name:
        return source.named_sheet(sheets, name, "--machines-sheet")
    if required and len(sheets) == 1:
        return sheets[0]
    found = list(filter(holds_machines, _in_use(sheets))) or (sheets if required else [])
    return _only(found, "machines", "--machines-sheet") if found else None
