"""The report's opening: each option scored on fairness, efficiency and manageability."""

from dataclasses import asdict, dataclass
from functools import cached_property

import polars as pl

from rehearsal.outcomes import OLD, RETIRED_BEFORE, column
from rehearsal.results import Results, change, label, lifetime_change, pension
from rehearsal.sections.accrued_rights import rights_value
from rehearsal.sections.efficiency import in_old_regime, years_side_by_side
from reports import Table
from reports.content import Format, shown
from schema.money import ONE

FIRST_YEARS = 15


@dataclass(frozen=True)
class Score:
    """Shares are fractions, and are empty where nobody is counted."""

    rights_cut: float | None
    win: float | None
    lose: float | None
    lose_heavily: float | None
    win_for_life: float | None
    lose_for_life: float | None
    lifetime_cost: float | None
    rights_value: float | None
    early_cost: float | None
    cost: float | None
    early_reach: float | None
    years_side_by_side: int
    members_in_old_regime: int
    members_in_both: int


MEASURES: dict[str, tuple[str, Format]] = {
    "rights_cut": ("Members whose pension earned so far is cut at the opening", "percent"),
    "win": ("Members who win at retirement", "percent"),
    "lose": ("Members who lose at retirement", "percent"),
    "lose_heavily": ("Members who lose heavily", "percent"),
    "win_for_life": ("Members who win over their lifetime", "percent"),
    "lose_for_life": ("Members who lose over their lifetime", "percent"),
    "early_cost": (f"Cost of the first {FIRST_YEARS} years' new pensions", "change"),
    "cost": ("Cost of all new pensions", "change"),
    "lifetime_cost": ("Cost of those pensions for life", "change"),
    "rights_value": ("Value of the rights accrued at the opening", "change"),
    "early_reach": (f"Weight of the new regime in the first {FIRST_YEARS} years", "percent"),
    "years_side_by_side": ("Years with two regimes side by side", "count"),
    "members_in_old_regime": ("Members who go on earning under the old regime", "count"),
    "members_in_both": ("Members who earn under both at once", "count"),
}


@dataclass(frozen=True)
class Verdict:
    results: Results

    @cached_property
    def scores(self) -> dict[str, Score]:
        return {option: self._score(option) for option in self.results.trial.rules.options}

    def _score(self, option: str) -> Score:
        results = self.results
        share, earned = pl.col(column(option, "new_share")), column(option, "accrued_pension")
        kept = pl.col(earned) / pl.col("old_accrued")
        opening = (
            results.memberships.filter(
                pl.col("old_accrued") > 0, pl.col("status") != RETIRED_BEFORE
            )
            .group_by("member")
            .agg(pl.col(earned, "old_accrued").sum())
            .select(rights_cut=_share(1 - kept > float(results.settings.unchanged_within)))
        )
        people = results.people.select(
            win=_share(results.wins(option)),
            lose=_share(results.loses(option)),
            lose_heavily=_share(results.loses(option, heavily=True)),
            cost=change(option),
            win_for_life=_share(results.wins(option, for_life=True)),
            lose_for_life=_share(results.loses(option, for_life=True)),
            lifetime_cost=lifetime_change(option),
        )
        rights = results.memberships.select(
            rights_value=rights_value(option) / rights_value(OLD) - 1
        )
        soon = pl.col("date").dt.year() < results.transition_year + FIRST_YEARS
        early = results.memberships.filter(pension(OLD) > 0, soon).select(
            early_cost=change(option),
            early_reach=(share // 10**6).sum() / pl.len() / (ONE // 10**6),
        )
        shares = pl.concat(pl.collect_all([opening, people, rights, early]), how="horizontal")
        leaving = in_old_regime(results, option)
        return Score(
            **shares.fill_nan(None).row(0, named=True),
            years_side_by_side=years_side_by_side(results, leaving),
            members_in_old_regime=int(leaving["members"].sum()),
            members_in_both=int(leaving["both"].sum()),
        )

    def answer(self, option: str) -> str:
        score = self.scores[option]
        if score.cost is None:
            return "No member has a pension ahead, so there is nothing to compare."
        return (
            f"Under the {option} option, the pensions that start in "
            f"{self.results.transition_year} or later cost {_more_or_less(score.lifetime_cost)} "
            f"for life and {_more_or_less(score.cost)} in their first year, against the old "
            "regime. For life, "
            f"{shown(score.win_for_life, 'percent')} of those members win and "
            f"{shown(score.lose_for_life, 'percent')} lose."
        )

    def in_words(self) -> Table:
        criteria = {
            "Criterion": ["Fairness", "Efficiency", "Manageability"],
            **{
                label(option): [_fairness(option, score), _efficiency(score), _manageability(score)]
                for option, score in self.scores.items()
            },
        }
        return Table(
            f"The {'four' if 'mixed' in self.scores else 'two'} options compared",
            pl.DataFrame(criteria),
            note="All is measured against the old regime continued. Past rights are the pension "
            "earned by the opening: a cut in them may be made good before retirement. A minimum "
            "right that has not vested by then is no part of them, and is lost by moving. A cost "
            "is that of today's members' pensions, added up.",
        )

    def in_figures(self) -> Table:
        figures = {
            label(option): pl.Series([asdict(score)[key] for key in MEASURES], dtype=pl.Float64)
            for option, score in self.scores.items()
        }
        heavy = shown(self.results.settings.heavy_loss, "percent")
        return Table(
            "The figures behind the verdict",
            pl.DataFrame({"Measure": [name for name, _ in MEASURES.values()], **figures}),
            note=f"A heavy loss is one of more than {heavy}.",
            row_formats=[style for _, style in MEASURES.values()],
        )


def _share(test: pl.Expr) -> pl.Expr:
    return test.sum() / pl.len()


def _fairness(option: str, score: Score) -> str:
    past = "Keeps at least the pension earned so far, which leaving early can reduce."
    if score.rights_cut:
        past = f"Cuts past rights for {shown(score.rights_cut, 'percent')} of members."
    elif option == "progressive":
        past = "Leaves past rights as they are."
    shares = (score.win_for_life, score.lose_for_life, score.win, score.lose)
    if not any(shares):
        return f"Nobody wins or loses.\n{past}"
    words = "For life {} win and {} lose.\nAt retirement {} win and {} lose. "
    return words.format(*(shown(each, "percent") for each in shares)) + past


def _more_or_less(cost: float | None) -> str:
    size = shown(abs(cost or 0), "percent")
    return (
        "the same"
        if size == shown(0, "percent")
        else f"{size} {'more' if (cost or 0) > 0 else 'less'}"
    )


def _efficiency(score: Score) -> str:
    if score.cost is None:
        return "No new pensions to compare."
    cost = (
        f"Costs {_more_or_less(score.lifetime_cost)} for life.\n"
        f"First pensions cost {_more_or_less(score.cost)}."
    )
    if score.early_reach is None:
        return f"{cost} Nobody retires in the first {FIRST_YEARS} years."
    words: dict[float, str] = {0: "none", 1: "all"}
    reach = words.get(score.early_reach, shown(score.early_reach, "percent"))
    return f"{cost} The new rules set {reach} of the first {FIRST_YEARS} years' pensions."


def _manageability(score: Score) -> str:
    if not score.members_in_old_regime:
        return "One regime from the first day.\nEvery career has to be converted at the opening."
    years = "one year" if score.years_side_by_side == 1 else f"{score.years_side_by_side} years"
    both = f", of whom {score.members_in_both:,} are under both" if score.members_in_both else ""
    return (
        f"Two regimes for {years}.\n"
        f"Members still under the old rules: {score.members_in_old_regime:,}{both}."
    )
