"""What a rehearsal rests on: the openings' control totals, the members and the assumptions."""

from collections.abc import Mapping, Sequence

import polars as pl

from projections.described import assumptions_table, percent, two_futures
from rehearsal.outcomes import NOT_PROJECTED, column
from rehearsal.results import Results
from reports import Section, Table
from reports.content import shown
from schema.errors import counted
from schema.money import CENTS, as_decimal, total


def control_totals(results: Results) -> pl.DataFrame:
    """By option and scheme: the row count and column sums of `export balances` at the opening."""
    rules = results.trial.rules
    opened = results.memberships.filter(pl.col("first_year") <= rules.opening_year)
    finest = max(scheme.regime.balance.decimals for scheme in rules.schemes.values())

    def sums(option: str, name: str) -> pl.LazyFrame:
        def summed(figure: str, decimals: int = CENTS) -> pl.Expr:
            return as_decimal(total(pl.col(column(option, figure))), decimals)

        balance = summed("balance", rules.schemes[name].regime.balance.decimals)
        return opened.filter(scheme=name).select(
            option=pl.lit(option),
            scheme=pl.lit(name),
            rows=pl.len(),
            balance=balance.cast(pl.Decimal(38, finest)),
            old_rights=summed("old_rights"),
            accrued_pension=summed("accrued_pension"),
            pension_in_payment=summed("pension_in_payment"),
        )

    return pl.concat(
        sums(option, name).collect() for option in results.options for name in rules.schemes
    )


def _about_stated_rights(results: Results) -> list[str]:
    rules, found = results.trial.rules, []
    if rules.why_not("progressive"):
        found.append(
            "The progressive and mixed options are left out: they have members go on earning under "
            'the old regime, and a scheme with old_regime = "none" has no formula for that. In '
            "such a scheme “the old regime” is only the stated rights, raised with prices, so all "
            "that is earned from the transition on counts as a gain and as a cost."
        )
    if rules.settings.transition.careers_complete:
        return found
    holders = results.memberships.filter("has_stated_rights")
    counts = {
        option: holders.filter(pl.col(column(option, "new_share")) > 0)
        .select(pl.col("member").n_unique())
        .collect()
        .item()
        for option in ("pure", "mixed")
        if option in results.options
    }
    if counts["pure"]:
        opening = " and ".join(
            f"{counted(count, 'member')} under {option}" for option, count in counts.items()
        )
        found.append(
            f"Opened on their stated rights, as under the combined option: {opening}. If their "
            "earnings on record are whole, set transition.careers_complete = true."
        )
    return found


def notices(results: Results) -> list[str]:
    """What a reader must know before trusting the figures."""
    trial, found = results.trial, _about_stated_rights(results)
    at_face_value, too_old = (
        results.memberships.select(
            pl.col("at_face_value").any(), (pl.col("status") == NOT_PROJECTED).sum()
        )
        .collect()
        .row(0)
    )
    if at_face_value:
        found.append(
            "There is no life table for these years, so the conversion coefficient is left out: "
            "a balance is paid as it stands, whatever the age. Set life_table in fund.toml."
        )
    if trial.pattern_year < trial.known_year:
        found.append(
            f"Earnings look complete only up to {trial.pattern_year}, but the accounts open at the "
            f"end of {trial.known_year}. The years between count as they are on record."
        )
    if trial.known_year < trial.rules.opening_year:
        found.append(
            f"The opening at the end of {trial.rules.opening_year} is itself projected, from the "
            f"earnings up to {trial.known_year}."
        )
    if any(scheme.lacks_average_wage for scheme in trial.rules.schemes.values()):
        found.append(
            "Where a series has no reference_wage, the average wage is estimated from prices and "
            "the assumed real growth of wages. It ranks incomes, and moves no opening on record."
        )
    if too_old:
        found.append(
            f"Not projected, as over {results.settings.oldest_age} with no retirement or death "
            f"on record: {too_old:,} of the accounts."
        )
    return found


def section(results: Results, totals: pl.DataFrame, hashes: Mapping[str, str]) -> Section:
    trial = results.trial
    bands = (
        f"from {band.from_age}: {shown(band.new_share, 'percent')} new"
        for band in trial.rules.settings.transition.bands
    )
    assumptions = {
        "First year of the new regime": str(results.transition_year),
        "Age bands of the mixed option": "; ".join(bands) or "none",
        "Careers go on as in": str(trial.pattern_year),
        "Discount rate": f"{percent(trial.future.assumptions.real_discount_rate)} a year beyond "
        f"prices, to the end of {trial.rules.opening_year}",
    }
    statuses = results.memberships.group_by(Status="status").agg(Accounts=pl.len()).sort("Status")
    return Section(
        "Assumptions, method and evidence",
        [
            "The openings and every later year come from the very rules that keep the books. "
            f"Members who earned in {trial.pattern_year} go on with the same days. Each retires at "
            "the single rate, unless a retirement is on record. A value for life counts each "
            "month's pension, indexed by its regime's rule, by the chance of living to draw it. "
            "Gains shared from a pool after the opening, such as "
            "points for arduous work, are left out. These are projections, not promises.",
            "The four options and the three criteria are those of Pierre Devolder's lecture “Le "
            "projet de pension par points” (2017).",
            assumptions_table(trial.future, trial.on_file, trial.known_year, assumptions),
            *two_futures(trial.on_file),
            Table("Accounts by status", statuses.collect()),
            Table(
                "Control totals at the opening",
                totals.rename(lambda name: name.replace("_", " ").capitalize()),
                note="A real opening under one of the four options must come to these totals. "
                "A balance is in its account's own unit.",
            ),
            Table("Inputs and their hashes", _pairs("Input", list(hashes.items())), folded=True),
        ],
    )


def _pairs(header: str, rows: Sequence[tuple[str, str]]) -> pl.DataFrame:
    return pl.DataFrame(rows, {header: pl.String, "Value": pl.String}, orient="row")
