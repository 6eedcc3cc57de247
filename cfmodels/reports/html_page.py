"""The report as one self-contained HTML page."""

from markupsafe import Markup

from cfmodels.domain.result import ResultData
from cfmodels.reports import crew, decision, diagrams, loading, wording
from cfmodels.reports.blocks import Blocks
from cfmodels.reports.floor_plan import floor
from cfmodels.reports.markup import render
from cfmodels.reports.picture import before, picture
from cfmodels.reports.traffic import Chart


def decided(result: ResultData, level: int) -> Markup:
    """What leads the page, under headings of that level."""
    drawn = floor(result, result.layout) if result.layout and result.layout.bays else None
    return render(
        "decision.html", result=result, level=level, floor=drawn, decision=decision, wording=wording
    )


def page(result: ResultData) -> str:
    blocks = Blocks.of(result)
    flows = blocks.flows().tolist() if blocks else []
    between = (count for i, row in enumerate(flows) for j, count in enumerate(row) if i != j)
    chart = Chart.of(result)
    return render(
        "page.html",
        result=result,
        wording=wording,
        blocks=blocks,
        after=picture(result) if blocks else None,
        before=before(result),
        flows=flows,
        decided=decided(result, 2),
        loads=loading.machines(result),
        shares=loading.shares(result),
        posts=(posts := crew.posts(result)),
        crews=crew.labels(result),
        hours=crew.bars(result),
        skills=crew.skills_picture(result) if posts else None,
        chart=chart,
        from_to=chart and diagrams.from_to(chart),
        flow_diagram=chart and diagrams.flow_diagram(chart),
        largest_flow=max(between, default=0),
    )
