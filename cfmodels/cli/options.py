"""The options that several commands share, in groups."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from cfmodels.cli import config
from cfmodels.domain.settings import DEFAULT_OBJECTIVE
from cfmodels.domain.shop.shop import Shop
from cfmodels.objectives import SHIPPED
from cfmodels.reading.rules_file import read_rules
from cfmodels.reading.shop.shop_files import read_shop


def _option(panel: str) -> Callable[..., Any]:
    def make(metavar: str | None, text: str, *flags: str, default: str = "") -> Any:
        text += f" Default: {default}." * bool(default)
        return typer.Option(
            *flags, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
        )

    return make


_files, _output = _option("Give the plant's files"), _option("Get the result")
_design, _floor = _option("Form cells"), _option("Lay out the floor")
_staff, _running = _option("Staff the cells"), _option("Steer the solving")
_reading = _option("Say how to read the files, if that is not detected")
_column = functools.partial(_option("Name columns, by heading or number"), "NAME")
Text = str | None
Count = int | None

ShopFile = Annotated[
    str,
    typer.Argument(
        metavar="SHOP",
        help="Which parts visit which machines: text, a workbook, or - for standard input.",
    ),
]
Json = Annotated[bool, _output(None, "Print the result document alone.", "--json")]
Outputs = Annotated[
    list[Path] | None,
    _output(
        "FILE", "Write a .json, .csv, .xlsx, .html or .svg file. Repeatable.", "--output", "-o"
    ),
]
Solver = Annotated[
    Text,
    _running(
        "NAME",
        "gecode, chuffed, highs, or any other in your MiniZinc.",
        default="the best for the problem",
    ),
]
TimeLimit = Annotated[float, _running("SECONDS", "For the whole command.", default="60")]
Seed = Annotated[int, _running("N", "For the search and the solver.", default="0")]
Threads = Annotated[Count, _running("N", "Cores to use.", default="all")]
Config = Annotated[
    Text,
    typer.Option(
        metavar="FILE",
        help="TOML that holds any of these options. The command line wins.",
        rich_help_panel="Give the plant's files",
        is_eager=True,
        callback=config.load,
    ),
]
Today = Annotated[Text, _output("PLAN", "Score today's cells beside the new ones.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite models that differ.")]


@dataclass
class Reading:
    skills: Annotated[Text, _files("FILE", "Who can run what; the cells are then staffed.")] = None
    machines: Annotated[Text, _files("FILE", "Each machine's length, type, hours and so on.")] = (
        None
    )
    sheet: Annotated[Text, _reading("NAME", "The sheet that holds the shop.")] = None
    skills_sheet: Annotated[Text, _reading("NAME", "The sheet of skills, or none.")] = None
    machines_sheet: Annotated[Text, _reading("NAME", "The sheet of machines, or none.")] = None
    shape: Annotated[Text, _reading("NAME", "matrix, table, sheet, list, from-to or job-shop.")] = (
        None
    )
    transpose: Annotated[
        bool, _reading(None, "The matrix has a row for each part.", "--transpose")
    ] = False
    entries: Annotated[Text, _reading("KIND", "What a matrix holds: marks, steps or times.")] = None
    encoding: Annotated[Text, _reading("NAME", "Such as utf-8, cp1252 or gb18030.")] = None
    decimal: Annotated[Text, _reading("MARK", 'The decimal mark: "." or ",".')] = None
    time_unit: Annotated[Text, _reading("UNIT", "s, min or h, where a heading does not say.")] = (
        None
    )
    date_order: Annotated[Text, _reading("ORDER", "dmy for day first, mdy for month first.")] = None
    part_column: Annotated[Text, _column("Parts.")] = None
    machine_column: Annotated[Text, _column("Machines.")] = None
    worker_column: Annotated[Text, _column("Workers, or none.")] = None
    quantity_column: Annotated[Text, _column("Volumes, or none.")] = None
    job_column: Annotated[Text, _column("Work orders, or none.")] = None
    step_column: Annotated[Text, _column("Operation numbers or timestamps, or none.")] = None
    run_column: Annotated[Text, _column("The time for one piece, or none.")] = None
    duration_column: Annotated[Text, _column("The time for the whole row, or none.")] = None
    skills_worker_column: Annotated[Text, _column("Workers, in the skills.")] = None
    skills_machine_column: Annotated[Text, _column("Machines, in the skills.")] = None
    skills_level_column: Annotated[Text, _column("Levels, in the skills, or none.")] = None

    def shop(self, path: str) -> Shop:
        return read_shop(path, **vars(self))


@dataclass
class Designing:
    cells: Annotated[
        Text, _design("N|A-B", "The number of cells. Some objectives can choose it.")
    ] = None
    objective: Annotated[
        Text,
        _design(
            "NAME",
            f"{', '.join(SHIPPED)}, or your own.",
            default=f"{DEFAULT_OBJECTIVE} with --cells, and else efficacy",
        ),
    ] = None
    min_machines: Annotated[Count, _design("L", "Fewest machines in a cell.", default="2")] = None
    max_machines: Annotated[Count, _design("U", "Most machines in a cell.")] = None
    min_parts: Annotated[Count, _design("G", "Fewest parts in a cell.", default="2")] = None
    max_load: Annotated[Count, _staff("B", "Most machines, or posts, for one worker.")] = None
    worker_hours: Annotated[
        float | None, _staff("H", "What one worker can work, in the period of the volumes.")
    ] = None
    min_level: Annotated[float | None, _staff("N", "A lower skill counts as none.")] = None
    max_workers: Annotated[Count, _staff("N", "Most workers in all.")] = None
    train: Annotated[Count, _staff("N", "Up to so many new skills may be taught.")] = None
    shared: Annotated[
        list[str] | None, _design("NAME", "A machine that serves all cells. Repeatable.")
    ] = None
    layout: Annotated[Text, _floor("SHAPE", "Lay out the floor: line or u.")] = None
    bay_pitch: Annotated[
        float | None,
        _floor("LENGTH", "From bay to bay.", default="twice the owned machines' mean length"),
    ] = None
    buy: Annotated[Count, _design("N", "Up to so many more machines may be bought.")] = None
    rules: Annotated[Text, _design("FILE", "TOML: machines that must be together or apart.")] = None
    models: Annotated[Path | None, _running("DIR", "Use the edited models in this folder.")] = None

    def given(self) -> dict[str, Any]:
        """The options that were given, as arguments of `solve` and `evaluate`."""
        values = vars(self) | {"rules": None if self.rules is None else read_rules(self.rules)}
        return {name: value for name, value in values.items() if value not in (None, [])}


@dataclass
class Running:
    solver: Solver = None
    time_limit: Annotated[
        float | None,
        _running("SECONDS", "For the whole command.", default="60, or less if the run stalls"),
    ] = None
    seed: Seed = 0
    threads: Threads = None
    no_search: Annotated[bool, _running(None, "Leave the solver on its own.", "--no-search")] = (
        False
    )
    effort: Annotated[
        Count, _running("N", "Work N steps whatever the clock says, so that runs repeat.")
    ] = None

    def options(self, design: Designing) -> dict[str, Any]:
        values = dict(vars(self))
        return design.given() | {"search": not values.pop("no_search")} | values


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a command's dataclass parameters as options of their own.

    Every such command takes --config too.
    """
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def gather(config: str | None = None, **values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field: values.pop(field) for field in fields[name]})
        command(**values)

    flat = [p for name in own for p in (fields[name].values() if name in groups else [own[name]])]
    flat.insert(
        1,
        inspect.Parameter(
            "config", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Config
        ),
    )
    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in flat]
    vars(gather)["__signature__"] = inspect.Signature(flat)
    gather.__annotations__ = {p.name: p.annotation for p in flat}
    return gather
