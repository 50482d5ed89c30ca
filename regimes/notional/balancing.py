"""Automatic balancing: the balance ratio, and the index G that accounts and pensions follow."""

from fractions import Fraction

from regimes.engine.series import Series
from regimes.notional.settings import BALANCE_INDEX, BALANCE_RATIO, INCOME_INDEX, NotionalSettings
from schema.money import Exact, rounded

INDEX_DECIMALS = 2
RATIO_DECIMALS = 4


def _to_decimals(value: Fraction, decimals: int) -> Fraction:
    return Fraction(rounded(value, decimals), 10**decimals)


def balance_ratio(contribution_asset: Exact, buffer_fund: Exact, liability: Exact) -> Fraction:
    """(contributions × turnover duration + buffer fund) / liability, to 4 decimals."""
    assets = Fraction(contribution_asset) + Fraction(buffer_fund)
    return _to_decimals(assets / Fraction(liability), RATIO_DECIMALS)


def damped_ratio(ratio: Fraction, damping: Exact) -> Fraction:
    """1 + (ratio − 1)/3."""
    return 1 + (ratio - 1) / Fraction(damping)


def applied_ratio(ratio: Fraction, year: int, settings: NotionalSettings) -> Fraction:
    """The ratio as it acts on the index of `year`."""
    return damped_ratio(ratio, settings.damping) if year >= settings.damped_from else ratio


def next_index(
    index_before: Fraction, income_before: Fraction, income_now: Fraction, ratio: Fraction
) -> Fraction:
    """G(t) from G(t−1), I(t−1), I(t) and the applied ratio. Balancing is on while G is below I."""
    if index_before >= income_before and ratio >= 1:
        return income_now
    braked = index_before * income_now / income_before * ratio
    return min(_to_decimals(braked, INDEX_DECIMALS), income_now)


class Indices:
    def __init__(self, series: Series, settings: NotionalSettings) -> None:
        self.series, self.settings = series, settings
        self._known: dict[int, Fraction] = {}

    def index(self, year: int) -> Fraction:
        """G(t): the stated balance index, else what the stated ratio gives, else I(t)."""
        if year not in self._known:
            series, row = self.series, self.series.row(year)
            index = series[BALANCE_INDEX if BALANCE_INDEX.name in row else INCOME_INDEX, year]
            if BALANCE_RATIO.name in row and BALANCE_INDEX.name not in row:
                ratio = applied_ratio(series[BALANCE_RATIO, year], year, self.settings)
                before = self.index(year - 1), series[INCOME_INDEX, year - 1]
                index = next_index(*before, index, ratio)
            self._known[year] = index
        return self._known[year]

    def growth(self, year: int) -> Fraction:
        """G(t)/G(t−1)."""
        return self.index(year) / self.index(year - 1)

    def credit_ratio(self, year: int) -> Fraction:
        """G(t)/I(t). It scales new credits down, so that they gain nothing when G recovers."""
        if year < self.settings.credits_balanced_from:
            return Fraction(1)
        return self.index(year) / self.series[INCOME_INDEX, year]
