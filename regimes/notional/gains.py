"""Inheritance gains: what the dead leave goes to the living of their cohort."""

from fractions import Fraction

import polars as pl

from regimes.engine.formulas import BALANCE, Account, Formula
from regimes.engine.life_table import LifeTable
from regimes.engine.parameters import Parameters
from regimes.engine.sheet import Sheet
from regimes.notional.settings import NotionalSettings
from schema.errors import Refused
from schema.money import FACTOR_DECIMALS, Factor, as_decimal

PUBLISHED = {
    "f1": Formula(BALANCE, "inheritance", "balance × ⟦f1 − 1⟧, as published"),
    "f2": Formula(BALANCE, "inheritance_by_table", "balance × ⟦f2 − 1⟧, as published"),
}
BY_TABLE = Formula(
    BALANCE, "inheritance_by_table", "balance × ⟦(L(age−1) + L(age)) / (L(age) + L(age+1)) − 1⟧"
)
_balance = pl.col(BALANCE.name)


def table_factor(table: LifeTable, age: int) -> Fraction:
    """f2: those alive as the year in which they turn `age` starts, over those alive as it ends."""
    alive = [Fraction(chance) for chance in table.survival(table.nearest_age(age - 1))]
    before, now, after, *_ = *alive, Fraction(0)
    return (before + now) / (now + after) if now else Fraction(1)


class Gains:
    def __init__(self, parameters: Parameters, settings: NotionalSettings) -> None:
        self.parameters, self.settings = parameters, settings
        self._published: dict[int, dict[int, dict[str, Fraction]]] = {}
        for row in parameters.tables.get("inheritance_factors", []):
            place = f"{settings.inheritance_factors}, line {row.get('line', '?')}"
            ages, age = self._published.setdefault(int(row["year"]), {}), int(row["age"])
            if age in ages:
                raise Refused(f"{place}: a second row for age {age} in {row['year']}. Keep one.")
            ages[age] = {name: Fraction(row.get(name, 1)) for name in PUBLISHED}
            if not all(1 <= factor <= 2 for factor in ages[age].values()):
                raise Refused(f"{place}: f1 and f2 are factors such as 1.0025. Give 1 to 2.")

    def _source(self, year: int) -> str:
        """Where the year's gains come from: "published", "computed" or "none".

        Before the transition they cannot be computed. After the last published year they are.
        """
        chosen = self.settings.inheritance_gains
        if year < self.parameters.transition_year:
            return chosen if chosen == "none" else "published"
        if chosen != "published" or year in self._published:
            return chosen
        if year < max(self._published, default=0):
            raise Refused(f"{self.settings.inheritance_factors} has no row for {year}. Add it.")
        return "computed"

    def before_credit(self, sheet: Sheet) -> None:
        if self._source(sheet.year) == "published":
            self._post_published(sheet, "f1")

    def after_credit(self, sheet: Sheet) -> None:
        year, source = sheet.year, self._source(sheet.year)
        if source == "published":
            self._post_published(sheet, "f2")
        elif source == "computed":
            tables = self.parameters.life_tables
            with sheet.part(~self._observed(year) & (_balance != 0)) as older:
                older.post_by_case(
                    BY_TABLE,
                    _balance,
                    ["birth_year"],
                    lambda born: Factor.of(table_factor(tables.latest(year), year - born) - 1),
                    lambda born: f"age {year - born}, {tables.file} for {tables.latest(year).year}",
                )

    def at_year_end(self, sheet: Sheet) -> None:
        """f1 from actual deaths: share the year's dead members' balances among survivors."""
        if self._source(sheet.year) == "computed":
            share_out(sheet, BALANCE, self._observed(sheet.year))

    def _observed(self, year: int) -> pl.Expr:
        """Whose gains come from actual deaths. Older members' come from the life table."""
        return year - pl.col("birth_year") < self.settings.gains_by_table_age

    def _post_published(self, sheet: Sheet, name: str) -> None:
        year = sheet.year
        if ages := self._published.get(year):
            sheet.post_by_case(
                PUBLISHED[name],
                _balance,
                ["birth_year"],
                lambda born: Factor.of(ages.get(year - born, {}).get(name, Fraction(1)) - 1),
                lambda born: f"age {year - born}, {self.settings.inheritance_factors}",
            )


def share_out(sheet: Sheet, account: Account, among: pl.Expr) -> None:
    """Hand the balances of the year's dead to their cohort's survivors, to the cent."""
    held = pl.when(among).then(pl.col(account.name)).otherwise(0)
    dies = pl.col("death_year").eq_missing(sheet.year)
    weight, pool = pl.lit(sheet.frame.select(held * ~dies).to_series()), account.name

    def post(kind: str, rule: str, shares: pl.DataFrame) -> None:
        factor = as_decimal(pl.lit(shares["factor"]), FACTOR_DECIMALS)
        note = pl.format("{} × {}, up or down to a cent", as_decimal(weight), factor)
        sheet.post_amount(Formula(account, kind, rule), pl.lit(shares["share"]), note)

    shares = sheet.shares(pool, weight, gives=held * dies, cohort=pl.col("birth_year"))
    post("inheritance", "balance × what the cohort's dead left / its survivors' balances", shares)
    if unclaimed := sheet.pools.unclaimed(sheet.parameters.scheme, sheet.year, pool):
        shares = sheet.shares(f"{pool}, unclaimed", weight, envelope=unclaimed)
        rule = "balance × what cohorts with no survivor left / all survivors' balances"
        post("inheritance_unclaimed", rule, shares)
