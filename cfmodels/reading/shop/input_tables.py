"""The tables that a shop is read from, each a file or a sheet of the shop's workbook."""

import re
from dataclasses import dataclass, replace

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import counted, key, listing
from cfmodels.domain.options import flag
from cfmodels.reading.containers import source
from cfmodels.reading.containers.table import Table
from cfmodels.reading.options import ReadOptions, Source
from cfmodels.reading.shop import sheet_choice

_KINDS = ("skills", "floor", "distances", "machines", "bom", "demand")


@dataclass(frozen=True)
class InputTables:
    """The routings, and whichever of the other tables there are."""

    shop: Table
    skills: Table | None
    floor: Table | None
    distances: Table | None
    machines: Table | None
    bom: Table | None
    demand: Table | None

    @classmethod
    def of(cls, path: Source, options: ReadOptions) -> "InputTables":
        """Open the files, and choose the sheet for each kind of table."""
        files = {kind: getattr(options, kind) for kind in _KINDS}
        if [str(file) for file in (path, *files.values())].count("-") > 1:
            raise InputError("only one file can come from standard input.")
        sheets = _open(path, options)
        found: dict[str, Table | None] = {"shop": sheet_choice.shop_table(sheets, options)}
        for kind, file in files.items():
            # A sheet holds one kind of table, but a text file may be named for two.
            taken = [t.place for t in found.values() if t and (t.sheet or file is None)]
            free = [
                t
                for t in (sheets if file is None else _open(file, options))
                if t.place not in taken
            ]
            found[kind] = sheet_choice.other_table(kind, free, options)
            for name, value in vars(options).items():
                mine = re.fullmatch(f"{kind}_.+_column", name)
                if mine and value and not found[kind]:
                    what = "a bill of materials" if kind == "bom" else f"a table of {kind}"
                    raise InputError(f"{flag(name)} is for {what}. Give --{kind} FILE.")
        shop = found.pop("shop")
        assert shop
        return cls(shop, **found)

    def warn_of_hidden_rows(self) -> None:
        for table in filter(None, vars(self).values()):
            if rows := table.view().hidden_rows:
                table.warn(
                    f"read {counted(len(rows), 'hidden row')} ({listing(map(str, rows), 4)}) "
                    "like the others. To leave out what a filter hides, copy the rest to a sheet."
                )


def _open(path: Source, options: ReadOptions) -> list[Table]:
    ignored = frozenset(map(key, options.ignore_column or ()))
    tables = source.tables(source.content(path), source.place_of(path), options.encoding)
    return [replace(table, ignored=ignored) for table in tables]
