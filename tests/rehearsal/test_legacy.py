from dataclasses import replace

import polars as pl
import pytest

from regimes.engine.careers import career_years
from rehearsal.legacy.differences import compared, likely_causes
from tests.projections.model import careers, rules_with

LIMITS = {"ceiling": 40000, "minimum_right": 20000}
RULES = rules_with(lambda year: 0.01, **LIMITS)
FACTS = careers(RULES, (1960, 1985, 3), (1960, 1985, "0.3"), (1960, 1985, 1))


def accrued(rules, earnings, member):
    scheme = rules.schemes["employee"]
    pensions = scheme.old_regime.accrued(career_years(earnings, scheme.parameters), 2019)
    return pensions.filter(member=member)["old_rights"].item()


def cause(member, legacy, earnings=FACTS.earnings):
    difference = legacy - accrued(RULES, earnings, member)
    assert abs(difference) > 5
    row = {"member": pl.Series([member], dtype=pl.Int32), "scheme": "employee"}
    different = pl.DataFrame(row | {"difference": difference})
    return likely_causes(replace(FACTS, earnings=earnings), RULES, different, 5)["cause"].to_list()


@pytest.mark.parametrize(
    ("member", "column", "words"),
    [(1, "ceiling", "the ceiling"), (2, "minimum_right", "the minimum right")],
)
def test_a_rule_that_was_not_applied_is_named(member, column, words):
    theirs = rules_with(lambda year: 0.01, **LIMITS | {column: "none"})
    legacy = accrued(theirs, FACTS.earnings, member)
    assert cause(member, legacy) == [f"{words} was not applied there"]


def test_a_year_missing_on_either_side_is_named():
    without = FACTS.earnings.filter(pl.col("year") != 2003)
    assert cause(3, accrued(RULES, without, 3)) == ["a missing year there, such as 2003"]
    assert cause(3, accrued(RULES, FACTS.earnings, 3), without) == [
        "perhaps a missing year here: we have nothing for 2003"
    ]


def test_no_cause_is_made_up():
    assert cause(3, accrued(RULES, FACTS.earnings, 3) + 777) == []


def test_pensioners_newcomers_and_repeated_rows():
    ours = pl.DataFrame(
        {
            "member": [1, 2, 3, 4],
            "member_id": ["pensioner", "newcomer", "twice", "twice alike"],
            "scheme": "employee",
            "ours": [0, 0, 500, 500],
            "in_payment": [900, 0, 0, 0],
        }
    )
    listed = ["pensioner", "twice", "twice", "twice alike", "twice alike"]
    legacy = pl.DataFrame(
        {"member_id": listed, "scheme": "employee", "line": 2, "legacy": [900, 500, 9, 500, 500]}
    )
    results = dict(compared(ours, legacy, 5).select("member_id", "result").rows())
    assert results == {"pensioner": "matched", "twice": "different", "twice alike": "matched"}
