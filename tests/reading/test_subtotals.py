"""A demand's subtotals count once, and none of its periods is lost."""

import logging

import pytest

from cfmodels import InputError, read_shop


def _volume(caplog):
    volume = sum(read_shop("r.csv", demand="d.csv").volumes)
    said = [r.message for r in caplog.records if r.levelno > logging.INFO and "d.csv" in r.message]
    return volume, " ".join(said)


def test_rows_of_totals(case, caplog):
    case("demand-subtotal-doubled")
    assert _volume(caplog) == (30, "")


def test_months_and_then_quarters(case, caplog):
    case("demand-columns-dropped")
    volume, said = _volume(caplog)
    assert (volume, "'Past due'" in said, "Q2" in said) == (144, True, False)


@pytest.mark.parametrize(
    ("headings", "figures", "volume", "doubted"),
    [
        ("W1,W2,W3,W4,Feb,Mar", "1,1,1,1,4,4", 12, ""),
        ("Jan,Feb,Mar,Q1,Apr,May,Jun,Q2,Total", "1,1,1,3,2,2,2,6,9", 9, ""),
        ("2026-11,2026-12,Q1 2027,Q4 2027", "1,1,3,2", 7, ""),
        ("Dec 26,Q4 27", "1,3", 4, ""),
        ("Jan,Feb,Q1", "1,1,7", 2, "'Q1'"),
        ("Jan,Feb,Later", "1,1,7", 2, "'Later'"),
    ],
)
def test_periods_across(case, caplog, headings, figures, volume, doubted):
    case("demand-columns-dropped", d=f"Item,{headings}\nPump,{figures}")
    found, said = _volume(caplog)
    assert (found, bool(said), doubted in said) == (volume, bool(doubted), True)


@pytest.mark.parametrize(
    ("rows", "volume", "doubted"),
    [
        ("Jan 1;Feb 2;Q1_Total 3;Apr 4;Q2_Total 4;Grand_total 7", 7, False),
        ("Jan 1;Feb 1;Mar 1;Q1 3", 3, False),
        ("Jan 1;Feb 1;Mar 1;Q2 3", 6, False),
        ("Jan 1;Feb 1;Mar 1;2026 3", 3, False),
        ("1 1;2 1;Subtotal 2", 2, False),
        ("Total 5", 5, False),
        ("Acme 1;Total_Energies 5", 6, False),
        ("Jan 1;Feb 1;Q1 9", 11, True),
        ("Jan 1;Feb 1; 2", 4, True),
    ],
)
def test_periods_down(case, caplog, rows, volume, doubted):
    lines = (f"Pump,{row.replace(' ', ',').replace('_', ' ')}" for row in rows.split(";"))
    case("demand-subtotal-doubled", d="\n".join(["Item,For,Qty", *lines]))
    found, said = _volume(caplog)
    assert (found, "may be a subtotal" in said) == (volume, doubted)


def test_a_log_and_a_bill_that_multiply_are_refused(read, tmp_path):
    steps = [(p, k, o) for p in range(50) for k in range(100) for o in (10, 21)]
    log = [f"w{p}_{k},P{p},{o},M{(k + o) % 100},1" for p, k, o in steps]
    lines = [f"P{parent},P{part},1" for parent in range(25) for part in range(25, 50)]
    (bill := tmp_path / "b.csv").write_text("\n".join(["Parent,Component,Qty per", *lines]))
    with pytest.raises(InputError, match=r"b\.csv: .* 6,250,000 ways"):
        read("\n".join(["Work order,Part,Op,Machine,Quantity", *log]), bom=bill)


def test_labels_with_no_figures(case):
    case("demand-subtotal-doubled", d="Item,Month,Qty\nPump,Jan,\nPump,Total,\n")
    with pytest.raises(InputError, match=r"d\.csv"):
        read_shop("r.csv", demand="d.csv")
