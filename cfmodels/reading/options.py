"""The options that say which files to read, and settle what cannot be detected in them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cfmodels.domain.options import (
    COLUMNS,
    FILES,
    READING,
    TIME,
    Option,
    check_all,
    declared,
    must_be,
    one_of,
    positive,
)
from cfmodels.reading.frames import DataFrame, as_source

Source = str | os.PathLike[str]  # A path, or - for standard input.
Input = Source | DataFrame
NONE = "none"  # In place of a column or a sheet: leave it out.
_SHAPES = one_of("matrix", "table", "sheet", "list", "from-to", "job-shop")
_PAIR = must_be("HEADING=VALUE", lambda text: isinstance(text, str) and "=" in text[1:])
_OF_FORM = ("shape", "transpose", "encoding", "decimal", "date_order")

Text = str | None
Texts = Sequence[str] | None


def _column(text: str) -> Option:
    return Option(COLUMNS, "NAME", text)


def _as_tuple(_: str, names: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(map(str, names)) if isinstance(names, list | tuple) else (str(names),)


def _columns(text: str) -> Option:
    return Option(COLUMNS, "NAME", f"{text} Repeatable.", _as_tuple)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keyword arguments of `read_shop`."""

    skills: Annotated[
        Input | None, Option(FILES, "FILE", "Who can run what; the cells are then staffed.")
    ] = None
    machines: Annotated[
        Input | None, Option(FILES, "FILE", "Each machine's length, type, hours and so on.")
    ] = None
    demand: Annotated[
        Input | None, Option(FILES, "FILE", "Each part's volume, and perhaps its lot size.")
    ] = None
    bom: Annotated[
        Input | None, Option(FILES, "FILE", "The bill of materials: parent, component, quantity.")
    ] = None
    floor: Annotated[
        Input | None, Option(FILES, "FILE", "The building's bays: name, x, y, length, direction.")
    ] = None
    distances: Annotated[
        Input | None, Option(FILES, "FILE", "A chart of the way between each two bays.")
    ] = None
    lot_size: Annotated[
        float | None,
        Option(TIME, "N", "Most pieces in a lot. Each lot is set up.", positive, "a work order"),
    ] = None
    demand_scale: Annotated[
        float | None, Option(TIME, "K", "K times as many lots, of the same size.", positive, "1")
    ] = None

    sheet: Annotated[Text, Option(READING, "NAME", "The sheet that holds the shop.")] = None
    skills_sheet: Annotated[Text, Option(READING, "NAME", "The sheet of skills, or none.")] = None
    machines_sheet: Annotated[Text, Option(READING, "NAME", "The sheet of machines, or none.")] = (
        None
    )
    demand_sheet: Annotated[Text, Option(READING, "NAME", "The sheet of demand, or none.")] = None
    bom_sheet: Annotated[Text, Option(READING, "NAME", "The sheet of the BOM, or none.")] = None
    floor_sheet: Annotated[Text, Option(READING, "NAME", "The sheet of bays, or none.")] = None
    distances_sheet: Annotated[
        Text, Option(READING, "NAME", "The sheet of distances, or none.")
    ] = None
    routing_version: Annotated[
        Text, Option(READING, "NAME", "The version in force, where several are given; or latest.")
    ] = None
    shape: Annotated[
        Text, Option(READING, "NAME", "matrix, table, sheet, list, from-to or job-shop.", _SHAPES)
    ] = None
    transpose: Annotated[bool, Option(READING, None, "The matrix has a row for each part.")] = False
    entries: Annotated[
        Text,
        Option(
            READING,
            "KIND",
            "What a matrix holds: marks, steps or times.",
            one_of("marks", "steps", "times"),
        ),
    ] = None
    encoding: Annotated[Text, Option(READING, "NAME", "Such as utf-8, cp1252 or gb18030.")] = None
    decimal: Annotated[
        Text, Option(READING, "MARK", 'The decimal mark: "." or ",".', one_of(".", ","))
    ] = None
    time_unit: Annotated[
        Text,
        Option(
            READING, "UNIT", "s, min or h, where a heading does not say.", one_of("s", "min", "h")
        ),
    ] = None
    date_order: Annotated[
        Text,
        Option(READING, "ORDER", "dmy for day first, mdy for month first.", one_of("dmy", "mdy")),
    ] = None

    same_step: Annotated[
        Text,
        Option(
            READING,
            "KIND",
            "Of one step's rows, the first counts, all count, or they split the job.",
            one_of("first", "all", "split"),
        ),
    ] = None
    allow_missing: Annotated[
        bool,
        Option(READING, None, "Go on, though much demand has no routing or many steps no time."),
    ] = False
    whole_reports: Annotated[
        bool, Option(READING, None, "A log's report is work from its start to its end, as written.")
    ] = False
    setup_rows: Annotated[
        Text, Option(READING, "HEADING=VALUE", "The rows whose hours are set-ups.", _PAIR)
    ] = None
    skills_mark: Annotated[
        Texts, Option(READING, "MARK", "What means able in the skills. Repeatable.", _as_tuple)
    ] = ()

    part_column: Annotated[Text, _column("Parts.")] = None
    machine_column: Annotated[Text, _column("Machines.")] = None
    worker_column: Annotated[Text, _column("Workers, or none.")] = None
    quantity_column: Annotated[Text, _column("Volumes, or none.")] = None
    job_column: Annotated[Text, _column("Work orders, or none.")] = None
    step_column: Annotated[Text, _column("Operation numbers or timestamps, or none.")] = None
    run_column: Annotated[Text, _column("The time for one piece, or none.")] = None
    rate_column: Annotated[Text, _column("Pieces in a unit of time, or none.")] = None
    base_column: Annotated[Text, _column("The pieces that the run time is for, or none.")] = None
    setup_column: Annotated[Text, _column("The time for each lot, or none.")] = None
    lot_column: Annotated[Text, _column("Lot sizes, in the routings or the demand; or none.")] = (
        None
    )
    duration_column: Annotated[Text, _column("The time for the whole row, or none.")] = None
    start_column: Annotated[Text, _column("When the work began, or none.")] = None
    end_column: Annotated[Text, _column("When the work ended, or none.")] = None
    lifecycle_column: Annotated[Text, _column("Marks such as start and complete, or none.")] = None
    activity_column: Annotated[
        Text, _column("Activities. A job's reports of one, on one machine, are one step.")
    ] = None
    skills_worker_column: Annotated[Text, _column("Workers, in the skills.")] = None
    skills_machine_column: Annotated[Text, _column("Machines, in the skills.")] = None
    skills_level_column: Annotated[Text, _column("Levels, in the skills, or none.")] = None
    demand_part_column: Annotated[Text, _column("Parts, in the demand.")] = None
    demand_column: Annotated[Texts, _columns("The year or scenario of demand to use.")] = ()
    bom_parent_column: Annotated[Text, _column("Parents, in the BOM.")] = None
    bom_component_column: Annotated[Text, _column("Components, in the BOM.")] = None
    bom_quantity_column: Annotated[Text, _column("The quantity for one parent, or none.")] = None
    ignore_column: Annotated[Texts, _columns("A heading, in any file, to pass over.")] = ()

    # A folder of edited models. The columns that they declare are read for them.
    models: Source | None = None

    def __post_init__(self) -> None:
        check_all(self)
        vars(self).update({name: as_source(getattr(self, name), name) for name in FILE_OPTIONS})

    def to_store(self) -> dict[str, Any]:
        """The options that a plan keeps, so that it can be given its figures again.

        Of a file it keeps only the name. How one file happens to be written is left out.
        """
        return {
            name: Path(value).name if name in FILE_OPTIONS else value
            for name in declared(ReadOptions)
            if (value := getattr(self, name)) and name not in _OF_FORM
        }

    def columns(self, *roles: str, prefix: str = "") -> dict[str, str]:
        """The column options that were given, by role."""
        given = vars(self) | {"setup_rows_column": (self.setup_rows or "").rpartition("=")[0]}
        return {role: name for role in roles if (name := given[f"{prefix}{role}_column"])}


FILE_OPTIONS = [name for name, own in declared(ReadOptions).items() if own.option.panel == FILES]
