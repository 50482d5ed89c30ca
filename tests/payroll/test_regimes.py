"""The payroll under every regime, each with one of the options."""

from decimal import Decimal
from itertools import cycle

import polars as pl
import pytest

from regimes.catalogue import REGIMES
from tests.regimes.population import load_late_facts, loaded_fund
from tests.support import OPTIONS, load_text


def pensions(rows, column="annual_pension"):
    return {(m, s): paid for m, s, paid in rows["member_id", "scheme", column].rows() if paid}


@pytest.mark.slow
@pytest.mark.parametrize(("regime", "option"), list(zip(REGIMES, cycle(OPTIONS))))
def test_months_are_paid_as_the_books_close_their_year(tmp_path, regime, option):
    fund = loaded_fund(tmp_path, regime)
    fund.open(option)
    fund.close(2021)
    load_late_facts(fund)
    provisional = fund.payroll("2022-12")
    fund.close(2022)
    # What a pensioner has earned since retiring is awarded on 31 December, and paid from January.
    later = fund.export("entries", year=2022).filter(kind="later_award")["member_id"]
    others = ~pl.col("member_id").is_in(later.implode())
    closed = pensions(fund.balances(2022).filter(others), "pension_in_payment")
    assert pensions(provisional.lines.filter(others)) == closed
    assert len(closed) >= 2
    assert (fund.payroll("2023-01").lines["adjustment"] == 0).all()
    assert fund.audit().passed

    # The series end in 2024, so nothing is indexed after it. One member reaches a guarantee's age.
    fund.undo(run=fund.status().last_run)
    fund.undo(run=provisional.run)
    fund.close(2024)
    others = pl.col("member_id") != "gradual"
    closed = pensions(fund.balances(2024).filter(others), "pension_in_payment")
    assert pensions(fund.payroll("2025-06").lines.filter(others)) == closed != {}


@pytest.mark.slow
def test_suspended_guaranteed_and_two_life_pensions(tmp_path):
    fund = loaded_fund(tmp_path, "notional")
    fund.open("pure")
    load_text(fund, "events", "member_id,date,event\nlate-leaver,2023-03-10,retire\n")

    def months(member):
        return [(each["from"], each["to"]) for each in fund.show(member)["pensions"]]

    # Suspended on 2022-02-01, and resumed on 2023-09-01.
    assert months("full-rate")[:3] == [
        ("2021-05", "2021-12"),
        ("2022-01", "2022-01"),
        ("2023-09", "2023-12"),
    ]
    # The partner died on 2023-02-01.
    assert months("dies-retired")[-1][1] == "2023-02"
    assert months("mover")[0][0] == "2023-03"
    assert "late-leaver" not in fund.payroll("2023-03").lines["member_id"]
    april = fund.payroll("2023-04").lines.filter(member_id="late-leaver")["annual_pension"].item()
    fund.close(2023)
    entries = fund.export("entries", year=2023, member="late-leaver")
    guarantee = entries.filter(kind="guarantee")["amount"].sum()
    assert april == entries.filter(kind="award")["amount"].sum() + guarantee
    assert guarantee > Decimal(1000)
