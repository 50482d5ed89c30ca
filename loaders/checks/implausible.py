"""What is possible, but hardly meant."""

from datetime import date
from fractions import Fraction
from typing import get_args

import polars as pl

from loaders.checks.arrival import Arrival, found, nothing
from loaders.checks.wages import suspicious_wages
from loaders.kinds.earnings import WORKING_AGE
from regimes.engine.facts import DEATH, HOUSEHOLD, RETIRE
from regimes.engine.series import REFERENCE_WAGE
from regimes.notional.history import RESUME, SUSPEND, TRANSFER
from schema.settings.fund import Language

_PLACEHOLDERS = [
    *(date(1899, 12, day) for day in (30, 31)),
    *(date(year, 1, 1) for year in (1850, 1900, 1901, 1904)),
    date(1911, 11, 11),
]
_MOST_FOR_A_LONE_MONTH = Fraction(1, 4)
"""As a share of the average yearly wage."""
_NEEDS_BEFORE = {SUSPEND: RETIRE, RESUME: SUSPEND}

_born, _date, _event = pl.col("birth_date"), pl.col("date"), pl.col("event")


def birth_and_career(arrival: Arrival) -> pl.DataFrame:
    rows, start = arrival.rows, pl.col("career_start")
    return pl.concat(
        [
            found(
                rows.filter(_born.is_in(_PLACEHOLDERS)),
                "the birth date {} looks like a placeholder. Load the real one.",
                _born,
            ),
            found(
                rows.filter(start - _born.dt.year() < WORKING_AGE),
                f"the career starts in {{}}, before age {WORKING_AGE}. Check career_start.",
                start,
            ),
        ]
    )


def birth_against_number(arrival: Arrival) -> pl.DataFrame:
    """A Belgian number starts with the birth date. A BIS number adds 20 or 40 to the month."""
    if arrival.rules.settings.input.national_ids is None:
        return nothing()
    digits = pl.col("national_id").str.replace_all("[^0-9]", "")
    year, month, day = (digits.str.slice(at, 2).cast(pl.Int32, strict=False) for at in (0, 2, 4))
    month %= 20
    is_unknown = (year == 0) & (month == 0) & (day == 1)
    contradicts = ((year != _born.dt.year() % 100) & ~is_unknown) | (
        (month > 0) & ((month != _born.dt.month()) | ((day > 0) & (day != _born.dt.day())))
    )
    return found(
        arrival.rows.filter(contradicts),
        "the birth date is {}, but the national number starts with {}. Correct one of them.",
        _born,
        digits.str.head(6),
    )


def language(arrival: Arrival) -> pl.DataFrame:
    return found(
        arrival.rows.filter(~pl.col("language").is_in(get_args(Language))),
        f"there are no texts in this language, so statements use "
        f"{arrival.rules.settings.language}. Give one of {', '.join(get_args(Language))}.",
    )


def _with_stored(arrival: Arrival, columns: list[str]) -> pl.DataFrame:
    """The arriving rows and the stored ones beside them. Only the first have a `position`."""
    rows = arrival.rows.select(*columns, "position")
    if arrival.beside.is_empty():
        return rows
    return pl.concat([rows, arrival.beside.filter("in_force").select(columns)], how="diagonal")


def wage_jump(arrival: Arrival) -> pl.DataFrame:
    wages = suspicious_wages(_with_stored(arrival, ["member", "year", "cents", "days"]))
    return found(wages.drop_nulls("position"), "in {}, {}", "year", "cause")


def running_totals(arrival: Arrival) -> pl.DataFrame:
    """A job's periods from the year's first on, whose pay per day goes as 1, 2, 3 or as 1, 1, 3."""
    if arrival.rows["grain"].max() == 1:
        return nothing()
    job = ["member", "year", "scheme", "assimilated", "job"]
    rows = _with_stored(arrival, [*job, "period_number", "cents", "days"])
    rows = rows.filter(pl.col("cents") > 0, pl.col("days") > 0)
    daily = pl.col("cents") / pl.col("days")  # Only a notice follows, so floats will do.
    by_year = ["member", "year"]
    rows = rows.filter(daily.max().over(by_year) > 2.5 * daily.min().over(by_year))
    count = pl.int_range(1, pl.len() + 1)
    fits = (daily / daily.first() / count - 1).abs() < 0.15
    # A sender can also turn to running totals in the middle of a year.
    before = (fits | ((daily / daily.first() - 1).abs() < 0.15)).shift()
    rows = rows.sort("period_number").filter(
        ((count >= 3) & (count == pl.col("period_number")) & fits & before).over(job)
    )
    return found(
        rows.drop_nulls("position"),
        "the periods of {} rise like running totals. If so, undo each file that has such totals, "
        "and load it with --amounts year-to-date.",
        "year",
    )


def assumed_days(arrival: Arrival) -> pl.DataFrame:
    """Rows with no days of their own, for which the default is probably wrong."""
    meanings = arrival.meanings
    if not meanings.any(lambda meaning: meaning.amounts in ("difference", "year-to-date")):
        return nothing()
    job, number = ["member", "year", "scheme", "assimilated", "job"], pl.col("period_number")
    rows = arrival.rows.filter(meanings.lacks("days"), ~pl.col("existed"), ~arrival.kind.withdrawn)
    periods = _with_stored(arrival, [*job, "period_number"]).sort(number)
    # A year's first return may come late for a newcomer, but not for one who was there last year.
    stayed = periods.select(job).unique().with_columns(pl.col("year") + 1, start=0)
    periods = periods.join(stayed, job, "left", nulls_equal=True, maintain_order="left")
    before = pl.coalesce(number.shift().over(job), "start")
    gaps = periods.filter(number - before > 1).select("position")
    return pl.concat(
        [
            found(
                rows.filter(meanings.under("difference"), pl.col("grain") == 1),
                "there is no row for {} to add this to, so it starts one with {} days. Check the "
                "year, or give the days.",
                *("year", "days"),
                mild=True,
            ),
            found(
                rows.filter(meanings.under("year-to-date")).join(gaps, "position", "semi"),
                "the period before it is missing, so it gets the pay of several periods and the "
                "days of one. Load that period.",
                mild=True,
            ),
        ]
    )


def year_in_one_month(arrival: Arrival) -> pl.DataFrame:
    """A column "months" may count the months worked, and 12 is then read as December."""
    if arrival.rows["grain"].max() != 12:
        return nothing()
    wages = {
        year: int(Fraction(row[REFERENCE_WAGE.name]) * 100 * _MOST_FOR_A_LONE_MONTH)
        for scheme in arrival.rules.schemes.values()
        for year, row in scheme.parameters.series.rows.items()
        if REFERENCE_WAGE.name in row
    }
    if not wages:
        return nothing()
    year = pl.col("year").clip(min(wages), max(wages))
    high = pl.col("cents") > year.replace_strict(wages, default=None, return_dtype=pl.Int64)
    is_suspect = (pl.col("grain") == 12) & (pl.col("period_number") > 1) & high
    if not arrival.rows.select(is_suspect.any()).item():
        return nothing()
    rows = _with_stored(arrival, ["member", "year", "job", "grain", "period_number", "cents"])
    is_alone = pl.col("period_number").n_unique().over("member", "year", "job") == 1
    return found(
        rows.filter(is_suspect, is_alone).drop_nulls("position"),
        "this looks like a year's pay in one month: month {} is all that {} has. If the column "
        "counts the months worked, undo the file, and load it with days in place of that column.",
        *("period_number", "year"),
    )


def earnings_after_death(arrival: Arrival) -> pl.DataFrame:
    deaths = arrival.in_force("events", "member, date", f"event = '{DEATH}'")
    if deaths.is_empty():
        return nothing()
    rows = arrival.rows.filter(~arrival.kind.withdrawn).join(deaths, "member")
    return found(
        rows.filter(pl.col("year") > _date.dt.year()),
        "pay for {} earns nothing, as the member's death is on record for {}. Check both.",
        "year",
        _date,
    )


def idle_events(arrival: Arrival) -> pl.DataFrame:
    """Events that will have no effect, or not the one that their sender expects."""
    known = arrival.in_force("members", "member")
    rows = arrival.rows.filter(~arrival.kind.withdrawn).join(known, "member", "semi")
    careers = arrival.store.frame(
        f"""select member, scheme, max(year) as last_year
            from {arrival.store.in_force("earnings", "member in (from named)")} e
            join earnings_types t on t.id = e.type group by all
            union select member, scheme, null
            from {arrival.store.in_force("rights", "member in (from named)")}""",
        named=rows.select("member").unique(),
    )
    outlived = rows.filter(_event == DEATH).join(careers, "member")
    return pl.concat(
        [
            _idle_retirements(arrival, rows.filter(_event == RETIRE), careers),
            _out_of_turn(arrival, rows),
            _same_household(arrival, rows),
            found(
                outlived.filter(pl.col("last_year") > _date.dt.year()).unique("position"),
                "the member has earnings for {}, a year after this death. Check both.",
                "last_year",
            ),
        ]
    )


def _idle_retirements(arrival: Arrival, rows: pl.DataFrame, careers: pl.DataFrame) -> pl.DataFrame:
    is_stated, is_computed = (
        pl.col("pension").is_not_null(),
        _date.dt.year() > arrival.rules.opening_year,
    )
    scheme = pl.col("scheme")
    paying = rows.join(careers, "member").filter((scheme == pl.col("scheme_right")).fill_null(True))
    schemes = careers.group_by("member").agg(elsewhere=scheme.unique().sort().str.join(" and "))
    idle = rows.filter(is_computed | ~is_stated).join(paying, "position", "anti")
    return pl.concat(
        [
            found(
                idle.join(schemes, "member", "left"),
                "this retirement starts no pension, as the member has no career {}.",
                pl.format("in {}, only in {}. Correct the scheme", scheme, "elsewhere").fill_null(
                    "on record. Load earnings or rights, or check the member_id"
                ),
            ),
            found(
                rows.filter(is_computed, is_stated),
                "the stated pension is ignored: from the transition on, pensions are computed.",
            ),
        ]
    )


def _same_household(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    if HOUSEHOLD not in rows["event"]:
        return nothing()
    every = _with_stored(arrival, ["member", "event", "date", "household", "cancel"])
    rates = every.filter(~arrival.kind.withdrawn).drop_nulls("household")
    rates = rates.sort("member", "date", _event == HOUSEHOLD)
    repeats = (pl.col("household") == pl.col("household").shift().over("member")) & (
        (_date != _date.shift()) | (_event.shift() == RETIRE)
    )
    return found(
        rates.filter(repeats, _event == HOUSEHOLD).drop_nulls("position"),
        "this change has no effect, as the household is {} already. If it corrects a date, "
        "withdraw the earlier event.",
        "household",
    )


def _out_of_turn(arrival: Arrival, rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.filter(_event.is_in([*_NEEDS_BEFORE, TRANSFER]))
    if rows.is_empty():
        return nothing()
    needs = rows.with_columns(needs=_event.replace_strict(_NEEDS_BEFORE, default=None))
    every = _with_stored(arrival, ["member", "event", "date", "cancel"]).filter(
        ~arrival.kind.withdrawn
    )
    earlier = every.group_by("member", needs="event").agg(since=_date.min())
    met = needs.join(earlier, ["member", "needs"]).filter(pl.col("since") <= _date)
    deaths = arrival.store.frame(
        f"select member as partner, date as died from {arrival.store.in_force('events')} "
        f"where event = '{DEATH}' and member in (from partners)",
        partners=rows.select("partner"),
    )
    widowed = (
        rows.filter(_event == TRANSFER).join(deaths, "partner").filter(pl.col("died") <= _date)
    )
    return pl.concat(
        [
            found(
                needs.drop_nulls("needs").join(met, "position", "anti"),
                "this {} has no effect, as no {} comes before it. Check the dates.",
                *("event", "needs"),
            ),
            found(widowed, "this transfer has no effect, as the partner died on {}.", "died"),
        ]
    )
