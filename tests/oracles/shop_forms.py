"""One shop as rows in every shape, and rows as files in every container."""

import csv
import io

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def routes(shop):
    return {
        p: [m for m, on in zip(shop.machines, column, strict=True) if on]
        for p, column in zip(shop.parts, shop.visits.T, strict=True)
    }


def matrix(corner, rows, columns, marks, yes="1", no="0"):
    return [
        [corner, *columns],
        *(
            [name, *(yes if on else no for on in row)]
            for name, row in zip(rows, marks, strict=True)
        ),
    ]


def operations(shop):
    return [(part, machine) for part, route in routes(shop).items() for machine in route]


SHAPES = {
    "matrix": lambda s: matrix("Machine", s.machines, s.parts, s.visits),
    "ticks": lambda s: matrix("设备", s.machines, s.parts, s.visits, "√", ""),
    "operation numbers": lambda s: matrix("", s.machines, s.parts, s.visits, "20", "-"),
    "transposed": lambda s: matrix("Part \\ Machine", s.parts, s.machines, s.visits.T, "x", ""),
    "table": lambda s: [
        ["Step", "WORK CENTER", "Item No."],
        *(["10", m, p] for p, m in operations(s) * 2),
    ],
    "chinese table": lambda s: [["零件", "设备"], *map(list, operations(s))],
    "sheet": lambda s: [["Part", "Op 1", "Op 2"], *([p, *route] for p, route in routes(s).items())],
    "routes": lambda s: [
        ["Material", "Routing"],
        *([p, " > ".join(route)] for p, route in routes(s).items()),
    ],
}


def text(encoding, separator, ending="\n", start=""):
    def write(path, sheets):
        stream = io.StringIO(newline="")
        csv.writer(stream, delimiter=separator, lineterminator=ending).writerows(*sheets.values())
        path.write_bytes((start + stream.getvalue()).encode(encoding))

    return write


def xlsx(path, sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value)
    book.save(str(path))


def ods(path, sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(table := Table(name=name))
        for row in rows:
            table.addElement(line := TableRow())
            for value in row or [""]:
                line.addElement(cell := TableCell(valuetype="string"))
                cell.addElement(P(text=value))
    book.save(str(path))


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}
CONTAINERS = WORKBOOKS | {
    "utf-8": text("utf-8", ","),
    "utf-8 with mark": text("utf-8-sig", ";", "\r\n"),
    "utf-16": text("utf-16", "\t", "\r\n"),
    "utf-16 without mark": text("utf-16-be", ",", "\r"),
    "gb18030": text("gb18030", ","),
    "sep line": text("utf-8", ";", start="sep=;\n"),
}


def untidy(rows):
    """With a title, a blank row and column, stray spaces and a total."""
    total = ["Total", *["7"] * (len(rows[0]) - 1)]
    body = [["", *(f" {cell} " for cell in row)] for row in [*rows, total]]
    return [["Routings, plant 2"], [], *body[:2], [], *body[2:]]
