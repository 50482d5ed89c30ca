"""A member's age at an event, and the age from which their career is counted."""

from math import ceil

import polars as pl

from regimes.engine.facts import completed_months
from regimes.engine.lookups import in_member_order, on_each_row, summed_by_member
from regimes.engine.sheet import Sheet
from schema.money import ONE

_days, _year, _all_service = pl.col("days"), pl.col("year"), pl.col("all_service")


def days_in_all_schemes(sheet: Sheet) -> pl.DataFrame:
    """member, year and days, up to the sheet's year."""
    careers = [
        sheet.own_so_far(each[["member", "year", "days"]]) for each in sheet.all_careers.values()
    ]
    years = pl.concat(careers)
    if sum(not each.is_empty() for each in careers) <= 1:
        return years
    return years.group_by("member", _year).agg(_days.sum())


def with_ages(leaving: Sheet, *, going_on: bool = False) -> pl.DataFrame:
    """The rows with age_months on their `date`, and start_months: see `start_months`."""
    return leaving.frame.with_columns(
        age_months=completed_months(pl.col("birth_date"), pl.col("date")),
        start_months=leaving.from_careers(
            "start_months", lambda: start_months(leaving, going_on=going_on)
        ),
    )


def start_months(sheet: Sheet, *, going_on: bool = False) -> pl.Expr:
    """The age in months at which an unbroken career as long as the member's would have begun.

    With `going_on`, the years still to come are taken to have the days of the sheet's year.
    """
    settings = sheet.parameters.settings
    if not settings.counts_years_worked:
        return ((_first_year_of_work(sheet) - pl.col("birth_year")) * 12).cast(pl.Int64)
    return ceil(settings.earliest_age * 12) - _months_worked(sheet, going_on)


def _first_year_of_work(sheet: Sheet) -> pl.Expr:
    enough = _days >= sheet.parameters.settings.career_start_days
    starts = (
        days_in_all_schemes(sheet)
        .select("member", _year, full=pl.when(enough).then(_year))
        .pipe(in_member_order)
        .group_by("member")
        .min()
        .select("member", start=pl.coalesce("full", _year))
    )
    stated = sheet.parameters.transition_year - _all_service // ONE
    on_record = sheet.column_of(starts, "start", sheet.year)
    return pl.coalesce("career_start", pl.min_horizontal(on_record, stated))


def _months_worked(sheet: Sheet, going_on: bool) -> pl.Expr:
    """The whole months worked by the time that the member reaches the earliest age."""
    parameters, transition = sheet.parameters, sheet.parameters.transition_year
    # Time is counted in twelfths of a day worked, so that a month is a whole number too.
    month = parameters.career_year_days
    whole_year = 12 * month
    earliest = ceil(parameters.settings.earliest_age * 12)
    reached = pl.col("birth_year") * 12 + pl.col("birth_date").dt.month() - 1 + earliest
    members = sheet.frame.select("member", last=reached // 12, part=reached % 12 * month)
    last, part = pl.col("last"), pl.col("part")

    years = in_member_order(days_in_all_schemes(sheet))
    years = years.with_columns(
        on_each_row(years, members.cast({"last": pl.Int16}), "last"),
        _days.clip(upper_bound=month),
    )
    # A year counts whole, up to the birthday, or not at all.
    whole = pl.when(_year < last).then(_days).otherwise(0)
    sums = summed_by_member(
        years.select(
            "member", all=whole, earlier=pl.when(_year < transition).then(whole).otherwise(0)
        )
    )

    def worked_in(year: pl.Expr | int) -> pl.Expr:
        return sheet.column_of(years.filter(_year == year), "days").cast(pl.Int64) * 12

    before_birthday = pl.min_horizontal(worked_in(last), part)
    earlier = sheet.column_of(sums, "earlier") * 12 + before_birthday * (last < transition)
    later = sheet.column_of(sums, "all") * 12 + before_birthday - earlier
    since_start = (transition - pl.col("career_start").cast(pl.Int64)) * whole_year
    service = pl.coalesce(_all_service * whole_year // ONE, since_start, 0).clip(0)
    rows = members.with_columns(service=sheet.frame.select(service).to_series())
    # Stated service is an unbroken career that ends with T−1. Leave out what follows the birthday.
    up_to_last = pl.col("service") - (transition - 1 - last) * whole_year
    by_birthday = (up_to_last - whole_year).clip(0) + up_to_last.clip(0, part)
    stated = pl.when(last < transition).then(by_birthday).otherwise("service")
    total = pl.max_horizontal(earlier, stated) + later
    if going_on:
        latest, ahead = worked_in(sheet.year), last - sheet.year
        total += ((ahead - 1) * latest + pl.min_horizontal(latest, part)) * (ahead > 0)
    return pl.lit(rows.select(total // month).to_series().cast(pl.Int64))
