from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regimes.engine.pools import Pools, Unsettled, settle
from tests.regimes.population import books, set_envelope
from tests.support import edit, load_text

CLAIM = st.tuples(st.integers(0, 2), st.integers(0, 10**13), st.integers(0, 10**13))


@settings(max_examples=40)
@given(st.lists(CLAIM, min_size=1, max_size=12), st.integers(0, 12))
def test_a_pot_is_shared_to_the_unit_however_the_members_are_split(rows, cut):
    claims = pl.DataFrame(
        rows, {"cohort": pl.Int32, "weight": pl.Int64, "gives": pl.Int64}, orient="row"
    )
    claims = claims.with_row_index("member").with_columns(member_id=pl.format("M{}", "member"))
    together = Pools(sees_everyone=True).shares("s", 2020, "p", claims)["share"]
    for cohort in claims.with_columns(together).partition_by("cohort"):
        pot, weight = cohort["gives"].sum(), cohort["weight"].sum()
        assert cohort["share"].sum() == (pot if weight else 0)
        assert all(
            abs(share * weight - own * pot) <= weight
            for own, share in cohort["weight", "share"].rows()
        )

    parts, gathered = [claims[cut:], claims[:cut]], []
    for part in parts:
        with pytest.raises(Unsettled) as unsettled:
            Pools(sees_everyone=False).shares("s", 2020, "p", part)
        gathered.append(unsettled.value.claims)
    stored = Pools(settle(pl.concat(gathered)), sees_everyone=False)
    assert pl.concat(stored.shares("s", 2020, "p", part) for part in parts[::-1])["share"].equals(
        together
    )


def closed(fund, year=2024):
    fund.open("pure")
    fund.close(year)
    return fund


def totals(fund, *kinds, **where):
    entries = books(fund).filter(pl.col("kind").is_in(kinds), **where)
    return dict(entries.group_by("year").agg(pl.col("amount").sum()).rows())


@pytest.mark.parametrize("regime", ["points", "notional"])
@pytest.mark.slow
def test_partitions_do_not_change_the_books(fund_under, regime):
    whole, split = fund_under(regime), fund_under(regime)
    edit(
        split.path / "fund.toml", "[transition]", "[resources]\npartition_members = 6\n[transition]"
    )
    assert books(closed(split, 2022)).equals(books(closed(whole, 2022)))
    assert split.audit().passed


def test_inheritance_gains_are_what_the_dead_left(fund_under):
    fund, gains = closed(fund_under("notional")), ("inheritance", "inheritance_unclaimed")
    left = totals(fund, "closing", account="funded_balance")
    assert left.keys() == {2022}
    assert totals(fund, *gains, account="funded_balance") == {year: -left[year] for year in left}
    left_young = totals(fund, "closing", account="balance", member_id="dies-young")
    assert totals(fund, *gains, account="balance") == {2022: -left_young[2022]}


def test_arduous_points_add_up_to_the_envelope_also_when_it_is_restated(fund_under):
    fund = closed(fund_under("points"), 2021)
    assert totals(fund, "arduous") == dict.fromkeys([2020, 2021], Decimal("0.7"))
    set_envelope(fund, "1.000001")
    fund.restate()
    assert totals(fund, "arduous") == dict.fromkeys([2020, 2021], Decimal("1.000001"))
    assert fund.audit().passed


@pytest.mark.parametrize(
    ("regime", "table", "text"),
    [
        (
            "points",
            "earnings",
            "member_id,year,earnings,days,occupation\nnurse,2021,9000,100,nurse",
        ),
        ("notional", "earnings", "member_id,year,earnings\nnurse,2020,99000"),
        ("notional", "events", "member_id,date,event\nnurse,2022-03-01,death"),
    ],
)
def test_a_later_correction_moves_no_other_members_account(fund_under, regime, table, text):
    fund = closed(fund_under(regime), 2022)
    before = books(fund)
    assert load_text(fund, table, text, accept="large-fall").loaded == 1
    fund.post()
    after, nurse = books(fund), pl.col("member_id") == "nurse"
    pooled = nurse & pl.col("kind").is_in(["arduous", "inheritance"])
    assert not after.filter(pooled).equals(before.filter(pooled))
    assert after.filter(~nurse).equals(before.filter(~nurse))
    assert fund.audit().passed
