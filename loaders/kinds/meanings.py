"""What a sender means by a row, beyond its cells: totals or changes, and the columns left out."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import polars as pl

from schema.settings.reading import Amounts
from schema.store.reader import Store

MEANING = "meaning"
"""The column with each row's number in `Meanings`."""
EVERY_CHECK = "*"
_LOADING = pl.Schema({"id": pl.Int64, "amounts": pl.String, "lacks": pl.String})


@dataclass(frozen=True)
class Meaning:
    amounts: Amounts = "total"
    lacks: frozenset[str] = frozenset()
    """The columns that the file does not have. They keep their stored values."""
    accepted: frozenset[str] = frozenset()
    """The checks that a person has overruled."""
    origin: int | None = None
    """For a mended row: the file that it first came in."""

    @property
    def adds_lines(self) -> bool:
        return self.amounts in ("lines", "difference")

    def lacking(self, columns: Iterable[str]) -> "Meaning":
        return replace(self, lacks=frozenset(columns))


class Meanings:
    """A load has few different meanings, so a row carries only the number of its own."""

    def __init__(self, loading: Mapping[int, Meaning] | None = None) -> None:
        self._numbers: dict[Meaning, int] = {}
        self.loading = dict(loading or {})
        """The files of a load that is under way, which the store does not have yet."""

    def number(self, meaning: Meaning) -> int:
        return self._numbers.setdefault(meaning, len(self._numbers))

    def any(self, test: Callable[[Meaning], bool]) -> bool:
        return any(map(test, self._numbers))

    def where(self, test: Callable[[Meaning], bool]) -> pl.Expr:
        return pl.col(MEANING).is_in([n for each, n in self._numbers.items() if test(each)])

    def lacks(self, column: str) -> pl.Expr:
        return self.where(lambda meaning: column in meaning.lacks)

    def accepting(self, check: str) -> pl.Expr:
        return self.where(lambda meaning: bool({check, EVERY_CHECK} & meaning.accepted))

    def under(self, *amounts: Amounts) -> pl.Expr:
        return self.where(lambda meaning: meaning.amounts in amounts)

    def origin(self) -> pl.Expr:
        origins = pl.Series([each.origin for each in self._numbers], dtype=pl.Int32)
        return pl.lit(origins).gather(pl.col(MEANING))

    def numbered(self, rows: pl.DataFrame) -> pl.Series:
        """The number for each row of amounts, lacks, accepted and origin, as they are stored."""
        described = rows.select("amounts", "lacks", "accepted", "origin")
        cases = described.unique()
        numbers = [
            self.number(Meaning(amounts, _names(lacks), _names(accepted), origin))
            for amounts, lacks, accepted, origin in cases.rows()
        ]
        known = cases.with_columns(pl.Series(MEANING, numbers, pl.UInt32))
        every = described.join(known, cases.columns, nulls_equal=True, maintain_order="left")
        return every[MEANING]

    def of_stored(
        self, store: Store, rows: pl.DataFrame, accepted: Iterable[str] = ()
    ) -> pl.Series:
        """The number for each row that has a stored `file` and `line`."""
        described = self.stored(store, rows)
        return self.numbered(described.with_columns(accepted=pl.lit(as_text(accepted))))

    def stored(self, store: Store, rows: pl.DataFrame) -> pl.DataFrame:
        """amounts, lacks, origin and origin_line of each row that has a `file` and `line`."""
        loading = [(file, each.amounts, as_text(each.lacks)) for file, each in self.loading.items()]
        return store.frame(
            """select coalesce(r.amounts, f.amounts, 'total') as amounts,
                   coalesce(r.lacks, f.lacks, '') as lacks, origin, origin_line
               from wanted left join (select id, amounts, lacks from files union all from loading) f
                   on f.id = wanted.file
               left join resubmitted_lines r using (file, line) order by position""",
            wanted=rows.select("file", "line").with_row_index("position"),
            loading=pl.DataFrame(loading, _LOADING, orient="row"),
        )


def as_text(names: Iterable[str]) -> str:
    return " ".join(sorted(names))


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())
