"""Careers split up once, so that each projected year is handed only the rows that it reads."""

import polars as pl

from regimes.engine.needed_careers import first_year_read, needed_careers
from regimes.engine.sheet import Sheet

_member, _year = pl.col("member"), pl.col("year")


class CareersByYear:
    """The careers of `sheet`, for closing the years after its own. See `needed_careers`."""

    def __init__(self, sheet: Sheet, *, projecting: bool) -> None:
        self._sheet = sheet
        needed = needed_careers(sheet.frame, sheet.events, sheet.year, projecting=projecting)
        self._events = split_by_year(needed.in_one_year)
        self._of_members_with_event = {
            name: _whole_careers(careers, needed.in_one_year)
            for name, careers in sheet.all_careers.items()
        }
        has_old_rights = _member.is_in(needed.every_year.implode())
        self._of_members_with_old_rights = sheet.careers.filter(has_old_rights)
        recent = sheet.careers.filter(_year >= first_year_read(sheet.year + 1), ~has_old_rights)
        self._of_the_others = split_by_year(recent)

    def needed_in(self, year: int) -> dict[str, pl.DataFrame]:
        """By scheme, the career rows for closing `year`."""
        needed = {
            name: self._of_members_with_event[name].get(year, careers.clear())
            for name, careers in self._sheet.all_careers.items()
        }
        years = range(first_year_read(year), year + 1)
        more = [self._of_the_others[each] for each in years if each in self._of_the_others]
        if not self._of_members_with_old_rights.is_empty():
            more.insert(0, self._of_members_with_old_rights.filter(_year <= year))
        if year in self._events:
            has_event = _member.is_in(self._events[year]["member"].implode())
            more = [each.filter(~has_event) for each in more]
        own = self._sheet.parameters.scheme
        return needed | {own: pl.concat([needed[own], *more])}


def _whole_careers(careers: pl.DataFrame, wanted: pl.DataFrame) -> dict[int, pl.DataFrame]:
    """For each year in `wanted` (member, year), the careers of that year's members.

    `careers` is sorted by member, so rows are taken by position, which is faster than a join.
    """
    lengths = careers["member"].rle().struct.unnest()
    end = pl.col("len").cum_sum()
    spans = lengths.select(member="value", start=end - pl.col("len"), end=end)
    rows = pl.int_ranges("start", "end", dtype=pl.UInt32).explode()
    return {
        year: careers[part.select(rows).to_series()].set_sorted("member")
        for year, part in split_by_year(spans.join(wanted, "member").sort("member")).items()
    }


def split_by_year(frame: pl.DataFrame, column: str = "year") -> dict[int, pl.DataFrame]:
    """The rows of each year, in their original order."""
    # NumPy sorts 16-bit numbers in linear time.
    order = frame[column].cast(pl.Int16).to_numpy().argsort(kind="stable")
    frame, parts, start = frame[order], {}, 0
    for length, year in frame[column].rle().struct.unnest().rows():
        parts[year], start = frame.slice(start, length), start + length
    return parts
