"""The from-to chart and the flow diagram as sheets of the workbook."""

import math
from typing import Any

import numpy as np

from cfmodels.domain.names import shown
from cfmodels.reports.content.flow_chart import Chart, point
from cfmodels.reports.excel.sheet_writing import new_sheet, put, width
from cfmodels.reports.markup import COLOURS

WIDTHS = 8  # Of lines, in points. Each is one series of the chart.


def from_to(book: Any, chart: Chart) -> None:
    sheet, count = new_sheet(book, "From-to"), len(chart.machines)
    bold = book.add_format({"bold": True})
    upright = book.add_format({"rotation": 90, "align": "center"})
    inside = book.add_format({"bg_color": COLOURS["void"]})
    between = book.add_format({"font_color": COLOURS["exception"]})
    put(sheet, 1, 1, "from \\ to", bold)
    for at, name in enumerate(chart.machines, 2):
        put(sheet, at, 1, name)
        put(sheet, 1, at, name, upright)
    for name, span in chart.spans():
        put(sheet, span.start + 2, 0, name, bold)
        put(sheet, 0, span.start + 2, name, bold)
    same = np.equal.outer(chart.area, chart.area)
    for row, column in np.argwhere(same | (chart.flows > 0)).tolist():
        sheet.write(
            row + 2,
            column + 2,
            chart.flows[row, column] or None,
            inside if same[row, column] else between,
        )
    sheet.set_column(0, 0, width(chart.areas))
    sheet.set_column(1, 1, width(["from \\ to", *chart.machines]))
    sheet.set_column(2, count + 1, max(6, width([round(chart.flows.max())])))
    sheet.set_row(1, min(200, 6 * width(chart.machines)))
    sheet.freeze_panes(2, 2)


def flow_diagram(book: Any, chart: Chart) -> None:
    """A scatter chart, whose points are on a hidden sheet."""
    sheet, data = new_sheet(book, "Flows"), new_sheet(book, "Points")
    data.hide()
    plot, row = book.add_chart({"type": "scatter", "subtype": "straight"}), 0

    def series(points: list[tuple[float, float] | None], names: list[str], **look: Any) -> None:
        """None parts one line from the next."""
        nonlocal row
        first, row = row, row + len(points)
        for at, (x, y) in ((at, ends) for at, ends in enumerate(points, first) if ends):
            data.write_row(at, 0, (x, -y))
        if names:
            # Without these changes, a name such as =A!B1 would be taken for a reference.
            custom = [{"value": f" {shown(name).replace('!', '！')}"} for name in names]
            look["data_labels"] = look["data_labels"] | {"value": True, "custom": custom}
        across, up = (["Points", first, column, row - 1, column] for column in (0, 1))
        plot.add_series({"categories": across, "values": up, "line": {"none": True}} | look)

    places = [point(chart.angle(machine), 100) for machine in range(len(chart.machines))]
    groups: dict[tuple[int, bool], list[tuple[float, float] | None]] = {}
    for line in chart.lines():
        ends = groups.setdefault((round(WIDTHS * line.share), bool(line.crosses)), [])
        ends += [places[line.one], places[line.other], None]
    for (points, crosses), ends in groups.items():
        colour = COLOURS["exception" if crosses else "inside"]
        series(ends, [], line={"color": colour, "width": points or 0.25, "transparency": 30})
    for right, position in ((True, "right"), (False, "left")):
        if half := [m for m, (x, _) in enumerate(places) if (x >= 0) == right]:
            series(
                [places[m] for m in half],
                [chart.machines[m] for m in half],
                marker={
                    "type": "circle",
                    "size": 6,
                    "fill": {"color": COLOURS["plain"]},
                    "border": {"none": True},
                },
                data_labels={"position": position, "font": {"size": 8}},
            )
    spans = list(chart.spans())
    middles = [(chart.angle(span[0]) + chart.angle(span[-1])) / 2 for _, span in spans]
    series(
        [point(angle, 112 + 55 * abs(math.sin(angle))) for angle in middles],
        [name for name, _ in spans],
        data_labels={"position": "center", "font": {"bold": True}},
    )
    size = min(2400, max(560, 14 * chart.places))
    for set_axis, reach in ((plot.set_x_axis, 185), (plot.set_y_axis, 125)):
        set_axis(
            {"min": -reach, "max": reach, "visible": False, "major_gridlines": {"visible": False}}
        )
    plot.set_title({"name": "Transfers within cells (blue) and between them (orange)"})
    plot.set_legend({"none": True})
    plot.set_size({"width": round(1.45 * size), "height": size + 40})
    plot.show_hidden_data()
    sheet.insert_chart(0, 0, plot)
