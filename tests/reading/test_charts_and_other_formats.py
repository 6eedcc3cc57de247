"""From-to charts in their rougher forms, formats that are refused, and what workbooks hide."""

import gzip

import numpy as np
import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from cfmodels import InputError, read_shop, solve

FLOWS = "From/To,Saw,Mill,Drill\nSaw,0,40,10\nMill,0,0,30\nDrill,5,0,0\n"
DISTANCES = ",Saw,Mill,Drill\nSaw,0,3,6\nMill,3,0,3\nDrill,6,3,0\n"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("0,40,10\n0,0,30\n5,0,0\n", {}),
        ("- 40 10\n0 - 30\n5 0 -\n", {}),
        (",101,102,103\n101,,40,10\n102,,,30\n103,5,,\n", {}),
        ("From,1,2,3\n1,0,40,10\n2,0,0,30\n3,5,0,0\n", {}),
        ("Source,Target,Trips\nA,B,40\nA,C,10\nB,C,30\nC,A,5\n", {}),
        ("A B 40\nA C 10\nB C 30\nC A 5\n", {}),
        ("M1;M2;40\nM1;M3;10\nM2;M3;30\nM3;M1;5\n", {}),
        ("1 2 40\n1 3 10\n2 3 30\n3 1 5\n", {"shape": "from-to"}),
        (FLOWS + DISTANCES, {}),
        ("From,1,2,3\n1,0,40,10\n2,0,0,30\n3,5,0,0\nm,1,2,3\n1,0,3,6\n2,3,0,3\n3,6,3,0\n", {}),
        (f"{FLOWS}\nDistance (m){DISTANCES}", {}),
        (f"Distances\n{DISTANCES}Loads per week\n{FLOWS}", {}),
    ],
)
def test_a_chart_in_any_form(read, content, options):
    assert read(content, **options).flows().tolist() == [[0, 40, 10], [0, 0, 30], [5, 0, 0]]


@pytest.mark.parametrize("content", ["0,1,1\n1,0,1\n1,1,0\n", "0,1,2\n1,0,2\n2,1,0\n"])
def test_marks_and_operation_numbers_with_an_empty_diagonal_stay_a_matrix(read, content):
    assert not read(content).jobs.from_chart


@pytest.mark.parametrize("columns", [3, 4, 10])
def test_equal_rows_of_a_bare_matrix_are_no_headings(read, columns):
    random = np.random.default_rng(columns)
    for _ in range(40):
        kinds = np.eye(3, columns, dtype=int) | (random.random((3, columns)) < 0.4)
        matrix = kinds[random.integers(3, size=12)]
        shop = read("".join(",".join(map(str, row)) + "\n" for row in matrix))
        assert shop.visits.tolist() == matrix.astype(bool).tolist()


def test_a_chart_under_another_objective_says_which_to_give(read):
    shop, limits = read(FLOWS), {"min_machines": 1, "min_parts": 0}
    assert "--objective moves" in " ".join(solve(shop, objective="efficacy", **limits).notes)
    result = solve(shop, max_machines=2, **limits)
    assert (result.objective.name, result.notes) == ("moves", ())


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n2 3 1 2 9 9\nTimes\n5 6 7\n8 9 4\nMachines\n1 3 2\n2 1 3\n", "job-shop instance in Taillard"),
        ("2 3\n50 61 7\n8 92 4\n1 3 2\n2 1 3\n", "job-shop instance in Taillard"),
        ("number of jobs, number of machines, initial seed, upper bound and lower bound :\n4 2 1 9 9\nprocessing times :\n54 83 15 71\n79 3 11 99\n", "flow-shop instance in Taillard"),
        ("4 2\n54 83 15 71\n79 3 11 99\n", "flow-shop instance in Taillard"),
        ("3\n\n0 1 2\n1 0 1\n2 1 0\n\n0 5 2\n5 0 3\n2 3 0\n", "QAPLIB.*--shape from-to"),
        ("3 24\n0 1 2 1 0 1 2 1 0\n0 5 2 5 0 3 2 3 0\n", "QAPLIB"),
        (",Saw,Mill,Paint,Office\nSaw,-,A,X,U\nMill,,-,E,O\nPaint,,,-,I\nOffice,,,,-\n", "relationship chart"),
        (",1,2,3\n1,,A/1,U\n2,A/1,,O/2\n3,U,O/2,\n", "relationship chart"),
        ("From,To,Rating\nSaw,Mill,A\nSaw,Paint,X\nMill,Paint,O\nPaint,Saw,E\n", "relationship chart"),
        ('<?xml version="1.0"?>\n<log xes.version="1.0">\n<trace/></log>', "XES event log with no events"),
        ('<?xml version="1.0"?>\n<orders/>', "XML"),
        (gzip.compress(b'<?xml version="1.0"?><orders/>', mtime=0), "XML"),
    ],
    ids=range(12),
)  # fmt: skip
def test_other_formats_are_named(read, content, said):
    with pytest.raises(InputError, match=said):
        read(content)


@pytest.mark.parametrize("end", ["\r", "\n"])
@pytest.mark.parametrize("names", ["Säge Fräse Prüfung", "Baño Inspección", "Piñón Máquina Torno"])
def test_mac_roman(read, names, end):
    rows = ["part,machine", *(f"A,{name}" for name in names.split())]
    assert read(end.join(rows).encode("mac-roman")).machines == tuple(names.split())


# The last row is hidden, and the shares are shown as percentages.
SKILLS = [["Worker", "Saw", "Mill"], ["Ann", 0.5, 1], ["Bo", 0.25, 0.75]]


def xlsx(path):
    book = openpyxl.Workbook()
    for row in SKILLS:
        book.active.append(row)
    for cell in (cell for row in book.active["B2:C3"] for cell in row):
        cell.number_format = "0.0%"
    book.active.row_dimensions[3].hidden = True
    book.save(path)


def xls(path):
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="0%")
    sheet = book.add_sheet("Skills")
    for r, row in enumerate(SKILLS):
        for c, value in enumerate(row):
            sheet.write(r, c, value, style)
    sheet.row(2).hidden = True
    book.save(path)


def ods(path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Skills")
    for r, row in enumerate(SKILLS):
        sheet.addElement(line := table.TableRow(visibility="filter" if r == 2 else "visible"))
        for value in row:
            kind = (
                {"valuetype": "string"}
                if isinstance(value, str)
                else {"valuetype": "percentage", "value": value}
            )
            line.addElement(cell := table.TableCell(**kind))
            cell.addElement(text.P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_percentages_and_hidden_rows(tmp_path, caplog, write):
    (tmp_path / "shop.csv").write_text("part,machine\nPin,Saw\nPin,Mill\n")
    write(path := tmp_path / f"skills.{write.__name__}")
    assert read_shop(tmp_path / "shop.csv", path).levels.tolist() == [[2, 4], [1, 3]]
    assert "1 hidden row (3)" in caplog.text


def test_a_merged_demand_counts_once(tmp_path, caplog):
    (tmp_path / "shop.csv").write_text("part,machine\n7,Saw\n")
    book = openpyxl.Workbook()
    for row in (["Part", "Qty", "Customer"], [7, 100, "A"], [None, None, "B"]):
        book.active.append(row)
    for cells in ("A2:A3", "B2:B3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "demand.xlsx")
    assert read_shop(tmp_path / "shop.csv", demand=tmp_path / "demand.xlsx").volumes == (100,)
    assert "merged" in caplog.text
