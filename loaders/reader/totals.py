"""Subtotals, and a totals row at the end of a table: checked against the rows, and not loaded."""

import re
from collections import Counter

import polars as pl

from loaders.reader.grid import DAMAGE, LINE
from loaders.reader.vocabulary import SUBTOTAL_LABEL, TOTAL_LABEL
from schema.columns import TableSpec
from schema.errors import Refused
from schema.money import to_decimal, total

_Sums = Counter[tuple[str, int | None]]
_LABEL_ALONE = re.compile(TOTAL_LABEL.pattern + r"(?: g[ée]n[ée]ral)?\W*", re.IGNORECASE)
_LABEL_IN_AN_ID = (
    r"(?i)(?:^|\s)(?:(?:sub|sous|tussen)-?)?(?:tota(?:ls?|ux|al|len)|somme)(?:[\s:]|$)"
)
"""A word of its own, since "Total-7" can be a member's id. So can initials such as SUM."""


class Totals:
    def __init__(self, file: str, spec: TableSpec, by_year: bool) -> None:
        self._file, self._by_year = file, by_year
        self._money = [each.name for each in spec.columns if each.type == "money"]
        required = (each for each in spec.columns if each.required and each.type != "money")
        self._keys = [each.name for each in required if not (by_year and each.name == "year")]
        self._choices = [each.name for each in spec.columns if each.type == "choice"]
        self._names = [each.name for each in spec.columns]
        self._sums: _Sums = Counter()
        self._in_subtotals: _Sums = Counter()
        self._at_last_subtotal: _Sums = Counter()
        self._complete = True

    def add(self, cells: pl.DataFrame, stated: pl.DataFrame, faulty: pl.Series) -> list[int]:
        """Count a batch whose `faulty` lines could not be read. Gives its sound subtotals."""
        if not self._money:
            return []
        sums, sound = self._summed(stated), []
        if len(self._keys) == 1 or self._by_year or len(faulty) or self._may_have_label(cells):
            marks = self._subtotal_marks(cells, faulty)
            subtotals = self._summed(stated.filter(marks["apart"]))
            self._in_subtotals.update(subtotals)
            sums.subtract(subtotals)
            sound = self._sound_subtotals(stated.hstack(marks))
        self._sums.update(sums)
        unread = any(
            stated[name].null_count() > cells[name].null_count()
            for name in self._money
            if name in cells
        )
        if unread or (DAMAGE in cells and cells[DAMAGE].null_count() < cells.height):
            self._complete = False
        return sound

    def _may_have_label(self, cells: pl.DataFrame) -> bool:
        """A quick look, since most batches have no subtotal."""
        ids = cells[self._keys[0]]
        return bool(ids.str.contains_any(["tota", "somme"], ascii_case_insensitive=True).any())

    def _subtotal_marks(self, cells: pl.DataFrame, faulty: pl.Series) -> pl.DataFrame:
        """Which rows are `labelled` as a subtotal, and which stay `apart` from the sum."""
        keys = [pl.col(name).str.strip_chars().fill_null("") for name in self._keys]
        texts = pl.col(name for name in self._names if name in cells).fill_null("")
        lacks_a_key = pl.any_horizontal(each == "" for each in keys)
        is_faulty = pl.col(LINE).is_in(faulty.implode())
        is_no_fact = is_faulty | self._by_year
        if len(keys) == 1:
            # A label in the only key leaves the row sound. An id is told from it by its digits.
            is_no_fact |= ~keys[0].str.contains("[0-9]")
        labelled = (
            pl.when(pl.all_horizontal(each == "" for each in keys))
            .then(pl.any_horizontal(texts.str.contains(SUBTOTAL_LABEL)))
            .otherwise(pl.any_horizontal(each.str.contains(SUBTOTAL_LABEL) for each in keys))
        ) & is_no_fact
        # A subtotal that repeats the year has its label in place of the member, or of the period.
        labelled |= keys[0].str.contains(_LABEL_IN_AN_ID)
        for name in set(self._choices) & set(cells.columns):
            labelled |= pl.col(name).fill_null("").str.contains(SUBTOTAL_LABEL) & is_faulty
        return cells.select(labelled=labelled, apart=labelled | lacks_a_key)

    def _sound_subtotals(self, rows: pl.DataFrame) -> list[int]:
        """The lines of the subtotals that the rows since the last one add up to."""
        name = self._money[0]
        if name not in rows or not rows["labelled"].any():
            return []
        year = pl.col("year") if self._by_year else pl.lit(None, pl.Int64)
        counted = pl.when(~pl.col("apart")).then(name).fill_null(0).cast(pl.Int128).cum_sum()
        subtotals = rows.with_columns(
            year.alias("year"), running=counted.over("year") if self._by_year else counted
        ).filter("labelled")
        unsound = set()
        for line, of_year, cents, running in subtotals[LINE, "year", name, "running"].iter_rows():
            key = (name, of_year)
            so_far = self._sums[key] + running
            if cents not in (so_far - self._at_last_subtotal[key], so_far):
                unsound.add(line)
            self._at_last_subtotal[key] = so_far
        return sorted(set(subtotals[LINE]) - unsound)

    def _summed(self, stated: pl.DataFrame) -> _Sums:
        sums: _Sums = Counter()
        for name in self._money:
            if name in stated and stated[name].null_count() < stated.height:
                amount = total(pl.col(name))
                if self._by_year:
                    by_year = stated.drop_nulls(name).group_by("year").agg(amount).rows()
                    sums.update({(name, year): cents for year, cents in by_year})
                else:
                    sums[name, None] = stated.select(amount).item()
        return sums

    def is_labelled(self, last: pl.DataFrame) -> bool:
        """Whether the row calls itself a total. A member "Total-7" with a year is a member."""
        row = self._texts(last)
        keys = [row[name] for name in self._keys if name in row]
        if len(keys) == len(self._keys):
            if not any(name in row for name in self._money):
                # No sum can confirm it, and "Total Belgium" is an employer.
                return any(map(_LABEL_ALONE.fullmatch, keys))
            return any(TOTAL_LABEL.match(key) and not any(map(str.isdigit, key)) for key in keys)
        return any(TOTAL_LABEL.match(text) for text in keys or row.values())

    def has_no_keys(self, last: pl.DataFrame) -> bool:
        row = self._texts(last)
        return bool(row) and not any(name in row for name in self._keys)

    def _texts(self, last: pl.DataFrame) -> dict[str, str]:
        row = next(last.iter_rows(named=True), {})
        return {name: text for name in self._names if (text := (row.get(name) or "").strip())}

    def agrees(self, stated: pl.DataFrame) -> bool:
        sums = self._summed(stated)
        # A row that only lacks its member or year looks like a subtotal, but counts in the total.
        # And the last row may be the last subtotal, with no grand total below it.
        return bool(sums) and all(
            cents - self._sums[key] in (0, self._in_subtotals[key], -self._at_last_subtotal[key])
            for key, cents in sums.items()
        )

    def check(self, stated: pl.DataFrame) -> str | None:
        """Refuse the file if its rows do not add up to `stated`. If unsure, give a notice."""
        place = f"{self._file}, line {stated[LINE][0]}"
        sums = self._summed(stated)
        if self.agrees(stated):
            return None
        if not sums:
            return f"{place}: the totals row has no amount to check. It is not loaded."
        (name, year), cents = next(item for item in sums.items() if self._sums[item[0]] != item[1])
        found = self._sums[name, year]
        gap = (
            f"{place}: the total of {name}{f' for {year}' if year else ''} is {to_decimal(cents):,}"
            f", but the rows add up to {to_decimal(found):,}, a gap of "
            f"{to_decimal(cents - found):,}."
        )
        if not self._complete:
            return f"{gap} The amounts that cannot be read may explain it."
        raise Refused(f"{gap} Look for missing rows, or correct the total.")
