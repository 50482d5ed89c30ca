"""Saving work in a rehearsal: what the options have in common is worked out only once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from projections.copies import Copies
from projections.outlook import Projection, has_partner
from regimes.engine.old_regime import OldRegime
from regimes.engine.scheme import Scheme

_RESULT = ("member", "date", "pension", "at_face_value", "present_value")
_MOST_PROJECTED_TOGETHER = 100_000


class CachedOldRegime(OldRegime):
    """An old regime that keeps each year's accrued rights, which are the same under every option.

    Use it for one set of careers only: it tells results apart by member and year alone.
    """

    def __init__(self, regime: OldRegime) -> None:
        super().__init__(regime.parameters, regime.given_settings)
        self.series_columns, self.rule = regime.series_columns, regime.rule
        self.accrues = regime.accrues
        self._regime = regime
        self._by_year: dict[int, pl.DataFrame] = {}

    def accrued(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        cached = self._by_year.get(year)
        if cached is None or not careers["member"].is_in(cached["member"].implode()).all():
            self._by_year[year] = self._regime.accrued(careers, year)
        return self._by_year[year]

    def workings(self, careers: pl.DataFrame, year: int) -> tuple[pl.DataFrame, ...]:
        return self._regime.workings(careers, year)

    def since_transition(self, careers: pl.DataFrame, holders: pl.DataFrame) -> pl.DataFrame:
        return self._regime.since_transition(careers, holders)

    def for_earlier_retirees(self) -> OldRegime:
        return self._regime.for_earlier_retirees()

    def maximum_award(self, year: int) -> int | None:
        return self._regime.maximum_award(year)


def shared_pensions(
    projection: Projection, scheme: Scheme, openings: Mapping[str, pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    """By name, the columns _RESULT that each of `openings` leads to.

    A member whose accounts are the same in two openings gets the same pension from both, and is
    projected only once.
    """
    # Members with a partner are always projected: what they receive depends on the partner's row.
    tied = has_partner(projection.sheets[scheme.name])
    key = ["member", "new_share", *(each.name for each in scheme.regime.accounts)]
    accounts = [each.sort("member") for each in openings.values()]
    rows = [each.select(key) for each in accounts]
    sources = [_first_alike(rows[: number + 1], tied) for number in range(len(rows))]
    needed = [each.filter(sources[number] == number) for number, each in enumerate(accounts)]
    results = _projected(projection, scheme, needed)
    return {
        name: pl.concat(
            result.join(accounts[0].select("member").filter(source == number), "member", "semi")
            for number, result in enumerate(results)
        )
        for name, source in zip(openings, sources, strict=True)
    }


def _first_alike(openings: Sequence[pl.DataFrame], tied: pl.Expr) -> pl.Series:
    """For each row of the last opening, the number of the first opening that has the same row."""
    alike = (
        pl.when(pl.all_horizontal(pl.col(each.name) == each for each in rows), ~tied).then(number)
        for number, rows in enumerate(openings)
    )
    return openings[-1].select(pl.coalesce(*alike, len(openings) - 1)).to_series()


def _projected(
    projection: Projection, scheme: Scheme, openings: Sequence[pl.DataFrame]
) -> list[pl.DataFrame]:
    """The pensions that each opening leads to.

    A year's step takes as long for a few members as for thousands, so small openings are projected
    in one pass, on copies of their members.
    """
    if sum(each.height for each in openings) > _MOST_PROJECTED_TOGETHER:
        return [projection.pensions(scheme, each).select(_RESULT) for each in openings]
    sheet, copies = projection.sheets[scheme.name], Copies([each["member"] for each in openings])
    together = replace(
        sheet,
        frame=copies.stacked(openings),
        all_careers={name: copies.of(each) for name, each in sheet.all_careers.items()},
        earnings_rows=copies.of(sheet.earnings_rows),
        events=copies.of(sheet.events),
    )
    pensions = copies.originals(projection.on(together).pensions(scheme, together.frame))
    return [pensions.filter(copy=number).select(_RESULT) for number in range(len(openings))]
