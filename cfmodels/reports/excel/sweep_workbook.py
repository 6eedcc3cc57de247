"""A sweep as an Excel workbook: its table with a chart, and each run's cells and moves."""

import io

from cfmodels.domain.results.result_document import SweepData
from cfmodels.reports.content import machine_loads, machine_moves, sweep_tables
from cfmodels.reports.excel.sheet_writing import list_sheet, put
from cfmodels.reports.markup import COLOURS


def workbook(sweep: SweepData) -> bytes:
    import xlsxwriter  # Slow to import, and most runs write no workbook.

    headings, *rows = sweep_tables.rows(sweep)
    stream, names = io.BytesIO(), list(map(str, headings))
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = list_sheet(book, "Sweep", names, rows)
        for at, reason in enumerate(reasons := sweep_tables.reasons(sweep), len(rows) + 2):
            put(sheet, at, 0, reason)
        by_moved = sweep_tables.gains(sweep) is not None
        across, up = (names.index("moved"), names.index("gain")) if by_moved else (0, 1)
        first = 1 + (rows[0][0] == "today" and not by_moved)
        chart = book.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        x, y = (["Sweep", first, column, len(rows), column] for column in (across, up))
        line = {"color": COLOURS["inside"]}
        chart.add_series({"name": "plan", "categories": x, "values": y, "line": line})
        if varies := "today's value" in names:
            y = ["Sweep", first, (at := names.index("today's value")), len(rows), at]
            line = {"color": COLOURS["exception"], "dash_type": "dash"}
            chart.add_series({"name": "today", "categories": x, "values": y, "line": line})
        objective = sweep.runs[0].result.objective.name
        chart.set_x_axis({"name": "machines moved" if by_moved else sweep.vary})
        chart.set_y_axis({"name": f"{objective} saved" if by_moved else objective})
        chart.set_legend({"none": not varies})
        sheet.insert_chart(len(rows) + len(reasons) + 3, 0, chart)
        if ladder := sweep_tables.ladder(sweep):
            list_sheet(book, "Ladder", list(map(str, ladder[0])), ladder[1:])
        cells = [
            (run.setting, *pair)
            for run in sweep.runs
            for pair in machine_loads.cell_names(run.result).items()
        ]
        list_sheet(book, "Cells", (sweep.vary, "machine", "in"), cells)
        if moves := [
            (run.setting, *row) for run in sweep.runs for row in machine_moves.rows(run.result)
        ]:
            list_sheet(book, "Moves", (sweep.vary, "machine", "from", "to", "cost"), moves)
        said = [
            (run.setting, kind, text)
            for run in sweep.runs
            for kind, texts in (("warning", run.result.warnings), ("note", run.result.notes))
            for text in texts
        ]
        if said:
            list_sheet(book, "Notes", (sweep.vary, "kind", "text"), said)
    return stream.getvalue()
