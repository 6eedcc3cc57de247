"""The report as one self-contained HTML page."""

from cfmodels.domain.result import ResultData
from cfmodels.reports import wording
from cfmodels.reports.blocks import Blocks
from cfmodels.reports.markup import render
from cfmodels.reports.picture import before, picture


def page(result: ResultData) -> str:
    blocks = Blocks.of(result)
    flows = blocks.flows().tolist() if blocks else []
    between = (count for i, row in enumerate(flows) for j, count in enumerate(row) if i != j)
    return render(
        "page.html",
        result=result,
        wording=wording,
        blocks=blocks,
        after=picture(result) if blocks else None,
        before=before(result),
        flows=flows,
        largest_flow=max(between, default=0),
    )
