"""What the options have in common is worked out once."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import polars as pl

from projections.outlook import Projection, has_partner
from regimes.engine.scheme import Scheme

_member = pl.col("member")
_RESULT = ("member", "date", "pension", "at_face_value")
_MOST_IN_ONE_RUN = 100_000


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


def shared_pensions(
    projection: Projection, scheme: Scheme, openings: Mapping[str, pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    """By name, the member, date, pension and at_face_value that each of `openings` leads to.

    A member who opens alike twice ends alike, and is projected only once.
    """
    # What a partner hands over depends on the partner's opening too.
    tied = has_partner(projection.sheets[scheme.name])
    key = ["member", "new_share", *(each.name for each in scheme.regime.accounts)]
    runs = [each.sort("member") for each in openings.values()]
    rows = [each.select(key) for each in runs]
    sources = [_first_alike(rows[: number + 1], tied) for number in range(len(runs))]
    needed = [each.filter(sources[number] == number) for number, each in enumerate(runs)]
    results = _projected(projection, scheme, needed)
    return {
        name: pl.concat(
            result.join(runs[0].select("member").filter(source == number), "member", "semi")
            for number, result in enumerate(results)
        )
        for name, source in zip(openings, sources, strict=True)
    }


def _first_alike(runs: Sequence[pl.DataFrame], tied: pl.Expr) -> pl.Series:
    """For each row of the last run, the number of the first run that has the same row."""
    last = runs[-1]
    alike = (
        pl.when(pl.all_horizontal(pl.col(each.name) == each for each in run), ~tied).then(number)
        for number, run in enumerate(runs)
    )
    return last.select(pl.coalesce(*alike, len(runs) - 1)).to_series()


def _projected(
    projection: Projection, scheme: Scheme, runs: Sequence[pl.DataFrame]
) -> list[pl.DataFrame]:
    """A year's step costs as much for few members as for thousands, so small runs go as one.

    Each run's members get keys of their own, with a copy of their facts.
    """
    if sum(each.height for each in runs) > _MOST_IN_ONE_RUN:
        return [projection.pensions(scheme, each).select(_RESULT) for each in runs]
    sheet = projection.sheets[scheme.name]
    stride = int(sheet.frame.select(_member.max()).item() or 0) + 1

    def moved(frame: pl.DataFrame, number: int) -> pl.DataFrame:
        keys = (pl.col(name) + number * stride for name in ("member", "partner") if name in frame)
        return frame.with_columns(keys)

    def copied(frame: pl.DataFrame) -> pl.DataFrame:
        return pl.concat(
            moved(frame.filter(_member.is_in(run["member"].implode())), number)
            for number, run in enumerate(runs)
        )

    together = replace(
        sheet,
        frame=pl.concat(moved(run, number) for number, run in enumerate(runs)),
        all_careers={name: copied(each) for name, each in sheet.all_careers.items()},
        earnings_rows=copied(sheet.earnings_rows),
        events=copied(sheet.events),
    )
    pensions = projection.on(together).pensions(scheme, together.frame).select(_RESULT)
    return [
        moved(pensions.filter(_member // stride == number), -number) for number in range(len(runs))
    ]
