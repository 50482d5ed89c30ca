"""Lifetime values: what a pension is worth at the opening, with indexation and survival.

Pensions are paid monthly in advance. Members are alive as on record up to the last known year, and
then each cohort meets the death rates of the years that it lives through.
"""

from collections.abc import Callable
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, partial

import polars as pl

from projections.life_tables import death_rates, with_life_tables
from projections.steering.catalogue import STEERING_MODELS
from projections.steering.evidence import Evidence
from projections.steering.steering_model import Proposal, SteeringModel
from regimes.engine.annuities import MONTHS, PRECISE
from regimes.engine.formulas import NEW_PENSION, OLD_PENSION, pension_accounts
from regimes.engine.lookups import by_case
from regimes.engine.scheme import Scheme
from regimes.purchased_points.coefficients import BONUS, WITHHELD, temporary_end
from regimes.purchased_points.regime import PurchasedPoints
from regimes.rules import Rules
from schema.money import ONE, prorated, times
from schema.months import month_number
from schema.settings.assumptions import Assumptions

OLDEST = 115
_YEARS_VALUED, _YEARS_AVERAGED = 200, 40
_RIGHTS, _PRICES = "rights", "prices"
_birth_date = pl.col("birth_date")


def _first_month_paid(date: pl.Expr) -> pl.Expr:
    """Counted from January of the year 0. A pension starts in its own month only on the 1st."""
    return month_number(date) + (date.dt.day() > 1)


class _FollowsPrices(SteeringModel):
    """Lets a regime be rehearsed before it has a steering model."""

    def propose(self, proposal: Proposal, evidence: Evidence) -> None:
        """There is nothing to steer."""


class Annuities:
    """`rules` are the future's. After their last year, that year's rates of growth hold."""

    def __init__(self, rules: Rules, assumptions: Assumptions, known_year: int) -> None:
        self._opening, self._known_year = rules.opening_year, known_year
        self._models = {
            name: STEERING_MODELS.get(each.parameters.settings.regime, _FollowsPrices)(each)
            for name, each in rules.schemes.items()
        }
        self._rate, self._fall = assumptions.real_discount_rate, assumptions.mortality_improvement
        if not rules.life_tables.covers(known_year + 1):
            rules, self._fall = with_life_tables(rules, known_year + 1), Decimal(0)
        self._tables = rules.life_tables
        with localcontext(PRECISE):
            worth = [(1 + self._rate) ** (Decimal(-m) / MONTHS) / MONTHS for m in range(MONTHS)]
            timed = [each * month / MONTHS for month, each in enumerate(worth)]
            self._rest_of_year = [(sum(worth[m:]), sum(timed[m:])) for m in range(MONTHS)]
        self._index, self._alive = cache(self._index_of), cache(self._alive_of)
        self._later_years, self._death_rates = cache(self._later_years_of), cache(self._rates_of)
        self._weights, self._value = cache(self._weights_of), cache(self._value_of)

    def pensions(self, scheme: Scheme, rows: pl.DataFrame) -> pl.Expr:
        """The value of the pensions on `rows`, in the opening's cents.

        Rows have birth_date, the `date` from which they are paid, the date they `died` if on
        record, and the accounts at the end of the year `held`.
        """
        start = _first_month_paid(pl.col("date"))
        # An account, the account that it is indexed like, and the months from and until.
        spans: list[tuple[str, str, pl.Expr, pl.Expr | None]]
        spans = [(name, name, start, None) for name in pension_accounts(scheme.accounts)]
        if isinstance(scheme.regime, PurchasedPoints):
            end = _first_month_paid(temporary_end(scheme.regime.settings)).fill_null(start)
            spans = [each for each in spans if each[0] != BONUS.name]
            spans += [(BONUS.name, NEW_PENSION.name, start, end)]
            spans += [(WITHHELD.name, NEW_PENSION.name, end, None)]
        values = [pl.lit(0, pl.Int64)]
        for account, index, first, until in spans:
            if (rows[account] != 0).any():
                factor = self._factor(scheme.name, index, rows, first)
                if until is not None:
                    factor -= self._factor(scheme.name, index, rows, until)
                values.append(times(pl.col(account), factor))
        return pl.sum_horizontal(values)

    def rights(self, scheme: Scheme, rows: pl.DataFrame) -> pl.DataFrame:
        """old_unit and new_unit: the value of 1 a year accrued by the opening, in either regime.

        It is revalued until the `date` from which it is paid.
        """
        rows = rows.with_columns(held=pl.col("date").dt.year())
        start = _first_month_paid(pl.col("date"))

        def value(until_then: str, in_payment: str) -> pl.Expr:
            index = self._index(scheme.name, until_then)
            grown = by_case(rows, ["held"], lambda year: _units(index[year - self._opening]))
            return times(grown, self._factor(scheme.name, in_payment, rows, start))

        return rows.select(
            old_unit=value(_PRICES, OLD_PENSION.name), new_unit=value(_RIGHTS, NEW_PENSION.name)
        )

    def real_indexation(self, scheme: str, account: str) -> Decimal:
        """By how much a pension outgrows prices in a year, on average over the next decades."""
        first = max(self._known_year - self._opening, 0)
        pension, prices = self._index(scheme, account), self._index(scheme, _PRICES)
        start, end = (pension[at] / prices[at] for at in (first, first + _YEARS_AVERAGED))
        return (end / start) ** (Decimal(1) / _YEARS_AVERAGED) - 1

    def _factor(self, scheme: str, account: str, rows: pl.DataFrame, start: pl.Expr) -> pl.Expr:
        def from_month(month: pl.Expr) -> pl.Expr:
            # Cohorts are born on 1 January. A member lies between two of them.
            cases = rows.select("held", month=month, born=_birth_date.dt.year())
            older, younger = (
                by_case(
                    cases, ["born", "held", "month"], partial(self._value, scheme, account, later)
                )
                for later in (0, 1)
            )
            return older + prorated(younger - older, _birth_date.dt.ordinal_day() - 1, 366)

        if rows["died"].null_count() == rows.height:
            return from_month(start)
        died = pl.col("died")
        after = pl.max_horizontal(month_number(died) + 1, start)
        return from_month(start) - from_month(after) * died.is_not_null()

    def _value_of(
        self, scheme: str, account: str, later: int, born: int, held: int, month: int
    ) -> int:
        """What 1 a year, as it stands in the year `held`, is worth from `month` on.

        It is for those born on 1 January of `born + later`.
        """
        year, month = divmod(month, MONTHS)
        at, following = year - self._opening, self._later_years(scheme, account, born + later)
        if at + 1 >= len(following):
            return 0
        with localcontext(PRECISE):
            value = self._in_year(scheme, account, born + later, at, month) + following[at + 1]
            return _units(value / self._index(scheme, account)[held - self._opening])

    def _in_year(self, scheme: str, account: str, born: int, at: int, month: int) -> Decimal:
        """The payments from `month` to December, `at` years after the opening."""
        (level, slope), alive = self._rest_of_year[month], self._alive(born)
        paid = alive[at] * level + (alive[at + 1] - alive[at]) * slope
        return paid * self._weights(scheme, account)[at]

    def _later_years_of(self, scheme: str, account: str, born: int) -> list[Decimal]:
        """By year from the opening: the value of that year's payments and all later ones."""
        sums = [Decimal(0)]
        with localcontext(PRECISE):
            for at in reversed(range(len(self._alive(born)) - 1)):
                sums.append(sums[-1] + self._in_year(scheme, account, born, at, 0))
        return sums[::-1]

    def _weights_of(self, scheme: str, account: str) -> list[Decimal]:
        """The indexed pension in the opening's prices, discounted from each 1 January."""
        pairs = zip(self._index(scheme, account), self._index(scheme, _PRICES), strict=True)
        with localcontext(PRECISE):
            return [
                index / prices / (1 + self._rate) ** (at - 1)
                for at, (index, prices) in enumerate(pairs)
            ]

    def _index_of(self, scheme: str, account: str) -> list[Decimal]:
        model = self._models[scheme]
        last = max(model.series.rows)
        growth: Callable[[int], Fraction] = {
            _PRICES: model.price_growth,
            _RIGHTS: model.rights_growth,
        }.get(account, partial(model.pension_growth, account))
        levels, step = [Decimal(1)], Decimal(1)
        with localcontext(PRECISE):
            for year in range(self._opening + 1, self._opening + _YEARS_VALUED):
                if year <= last:
                    step = Decimal((exact := growth(year)).numerator) / exact.denominator
                levels.append(levels[-1] * step)
        return levels

    def _alive_of(self, born: int) -> list[Decimal]:
        """By year from the opening: the chance of being alive on its 1 January."""
        alive = [Decimal(1)]
        with localcontext(PRECISE):
            for year in range(self._opening, self._opening + _YEARS_VALUED - 1):
                if not alive[-1]:
                    break
                rate = Decimal(0)
                if year > self._known_year:
                    rates = self._death_rates(year)
                    rate = rates.get(max(year - born, next(iter(rates))), Decimal(1))
                alive.append(alive[-1] * (1 - rate) * (year - born < OLDEST))
        return alive

    def _rates_of(self, year: int) -> dict[int, Decimal]:
        table = self._tables.latest(year)
        fallen = (1 - self._fall) ** (year - max(table.year, self._known_year))
        return {age: q if q == 1 else q * fallen for age, q in death_rates(table).items()}


def _units(value: Decimal) -> int:
    return int((value * ONE).to_integral_value())
