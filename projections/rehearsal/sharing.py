"""What the options have in common is worked out once."""

from copy import copy
from dataclasses import replace

import polars as pl

from projections.outlook import Projection
from regimes.facts import Facts
from regimes.rules import Scheme

_member = pl.col("member")


def remembering(scheme: Scheme) -> Scheme:
    """`scheme` with an old regime that keeps each year's old(t). For one set of careers only."""
    known: dict[int, pl.DataFrame] = {}

    def accrued(careers: pl.DataFrame, year: int) -> pl.DataFrame:
        if year not in known or not careers["member"].is_in(known[year]["member"].implode()).all():
            known[year] = scheme.old_regime.accrued(careers, year)
        return known[year]

    old_regime = copy(scheme.old_regime)
    old_regime.accrued = accrued  # type: ignore[method-assign]
    return replace(scheme, old_regime=old_regime)


class SharedRuns:
    """A member who opens alike under two options ends alike, and is projected only once."""

    def __init__(self, projection: Projection, scheme: Scheme, facts: Facts) -> None:
        self._projection, self._scheme = projection, scheme
        self._opening = ["member", "new_share", *(each.name for each in scheme.regime.accounts)]
        ties = facts.events.drop_nulls("partner")
        self._tied = pl.concat([ties["member"], ties["partner"]])
        self._done: list[pl.DataFrame] = []
        self.at_face_value = False

    def remember(self, accounts: pl.DataFrame, pensions: pl.DataFrame) -> None:
        # What a partner hands over depends on the partner's opening too.
        alone = accounts.filter(~_member.is_in(self._tied.implode())).select(self._opening)
        self._done.append(alone.join(pensions.select("member", "pension"), "member"))

    def pensions(self, accounts: pl.DataFrame) -> pl.DataFrame:
        known = accounts.select(self._opening).join(pl.concat(self._done), self._opening)
        rest = accounts.filter(~_member.is_in(known["member"].implode()))
        fresh = self._projection.pensions(self._scheme, rest)
        self.remember(rest, fresh)
        self.at_face_value |= fresh["at_face_value"].any()
        return pl.concat(each.select("member", "pension") for each in (known, fresh))
