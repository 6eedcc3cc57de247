"""Hours are for the span that a dated demand covers."""

import pytest

from cfmodels import InputError, read_shop


def saw(demand, machines="m.csv"):
    shop = read_shop("r.csv", demand=demand, machines=machines)
    return shop.loads()[0] / shop.facts["Saw"].hours


def test_a_years_hours_are_scaled_to_the_months(case):
    case("months-against-a-year")
    assert (saw("d3.csv"), saw("d.csv")) == pytest.approx((4 / 3, 2 / 3))


@pytest.mark.parametrize(
    ("demand", "heading", "hours"),
    [
        ("Item,Q1 2027,Q2 2027\nA,500,500", "hours per year", 900),
        ("Item,Q1 2027,Q2 2027\nA,500,500", "hours per month", 10_800),
        ("Item,Q1 2027,Q2 2027\nA,500,500", "hours", 1800),
        ("Item,2027-W01,2027-W02\nA,500,500", "hours per week", 3600),
        ("Item,Month,Demand\nA,2027-01,500\nA,2027-02,500", "hours per year", 300),
        ("Item,Date,Demand\nA,01/02/2027,500\nA,01/03/2027,500", "hours per year", 300),
    ],
)
def test_other_spans(case, demand, heading, hours):
    case("months-against-a-year", d=demand, m=f"machine,{heading}\nSaw,1800")
    assert saw("d.csv") == pytest.approx(100 / hours)


def test_due_dates_give_no_exact_span_and_so_the_hours_are_asked_for(case):
    case("months-against-a-year", d="Item,Due date,Demand\nA,2027-01-14,5\nA,2027-03-25,5")
    with pytest.raises(InputError, match=r"the demand covers about .* under the heading `hours`"):
        saw("d.csv")
