"""For a fund that knows the old system's figures and not its formula."""

from typing import ClassVar

import polars as pl

from regimes.engine.old_regime import OldRegime
from regimes.engine.series import SeriesColumn
from schema.settings.base import Section


class NoOldRegime(OldRegime):
    Settings: ClassVar[type[Section]] = Section
    series_columns: tuple[SeriesColumn, ...] = ()
    rule: str = "the stated rights, brought to the year's prices"
    accrues: bool = False

    def accrued(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        return careers.clear().select("member", old_rights=pl.lit(0, pl.Int64))

    def workings(self, careers: pl.DataFrame, year: int) -> tuple[pl.DataFrame, ...]:
        return ()
