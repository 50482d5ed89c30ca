"""A projected year as rows of projection.csv: one per scheme, and one for the whole fund."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

import polars as pl

from projections.steering.evidence import PERSON, WHOLE_FUND, Evidence, Heads
from projections.steering.steering_model import DECIMALS, SteeringModel
from regimes.engine.series import PRICE_INDEX
from schema.money import CENTS, Exact, as_decimal, rounded, too_large

_PEOPLE = 2
COLUMNS = {
    "dependency_ratio": DECIMALS,
    "reference_career": 4,
    "replacement_rate": DECIMALS,
    "contribution_rate": DECIMALS,
    "contributions": CENTS,
    "spending": CENTS,
    "reserve": CENTS,
    "average_new_pension": CENTS,
    "average_pension": CENTS,
    "benefit_ratio": DECIMALS,
    "cost_rate": DECIMALS,
    "workers": _PEOPLE,
    "pensioners": _PEOPLE,
    "new_pensioners": _PEOPLE,
    "wage_bill": CENTS,
    "average_wage": CENTS,
    "accrued_pensions": CENTS,
    "pensions_in_payment": CENTS,
    "price_level": DECIMALS,
    "sustainability": DECIMALS,
    "balance_ratio": 4,
    "balance_index": 4,
    "income_index": 4,
    "rights_index": DECIMALS,
}
"""Each column's number of decimals. Until `published`, 1.25 with two decimals is held as 125."""
_OF_SOME_REGIMES = (
    "sustainability",
    "balance_ratio",
    "balance_index",
    "income_index",
    "rights_index",
)
_SUMS = (
    "contributions",
    "spending",
    "accrued_pensions",
    "pensions_in_payment",
    "full_pensions",
    "new_pensions",
)


def year_rows(
    models: Mapping[str, SteeringModel], evidence: Evidence, interest: Fraction, start: int
) -> Iterator[dict[str, object]]:
    """The rows of the latest year in `evidence`. Adds interest and surplus to its reserves."""
    year, heads = evidence.year, evidence.heads[evidence.year]
    whole: Counter[str] = Counter()
    rates = {name: model.indicators(year, evidence) for name, model in models.items()}
    for name, model in models.items():
        sums = evidence.holdings[name].select(_SUMS).sum().row(0, named=True)
        if "contribution_rate" in rates[name]:
            sums["contributions"] = rounded(
                rates[name]["contribution_rate"] * heads[name].wage_bill
            )
        surplus = sums["contributions"] - sums["spending"]
        evidence.reserves[name] = rounded(evidence.reserves[name] * interest) + surplus
        sums["reserve"] = evidence.reserves[name]
        rates[name]["price_level"] = (
            model.series[PRICE_INDEX, year] / model.series[PRICE_INDEX, start]
        )
        whole.update(sums)
        yield _row(name, evidence, sums, rates[name])
    yield _row(WHOLE_FUND, evidence, whole, _mean_rates(rates, heads))


def _mean_rates(
    rates: Mapping[str, Mapping[str, Fraction]], heads: Mapping[str, Heads]
) -> dict[str, Fraction]:
    """Each rate's mean over the schemes that have it, weighted by their wage bills."""
    means = {}
    for column in {column for each in rates.values() for column in each}:
        weights = {name: heads[name].wage_bill or 1 for name in rates if column in rates[name]}
        weighted = sum(rates[name][column] * weight for name, weight in weights.items())
        means[column] = Fraction(weighted) / sum(weights.values())
    if not all("contribution_rate" in each for each in rates.values()):
        means.pop("contribution_rate", None)
    return means


def _ratio(amount: Exact | None, whole: Exact | None) -> Fraction | None:
    return Fraction(amount) / Fraction(whole) if amount is not None and whole else None


def _row(
    scheme: str, evidence: Evidence, sums: Mapping[str, int], rates: Mapping[str, Fraction]
) -> dict[str, object]:
    heads = evidence.heads[evidence.year][scheme]
    money = {
        name: Fraction(cents, 10**CENTS) for name, cents in {**sums, **heads._asdict()}.items()
    }
    people = {name: Fraction(count, PERSON) for name, count in heads._asdict().items()}
    pension = _ratio(money["full_pensions"], people["pensioners"])
    wage = _ratio(money["workers_wages"], people["workers"])
    figures: dict[str, Fraction | None] = {
        **money,
        **{name: people[name] for name in ("workers", "pensioners", "new_pensioners")},
        "dependency_ratio": evidence.dependency(evidence.year).ratio,
        "contribution_rate": _ratio(money["contributions"], money["wage_bill"]),
        "average_new_pension": _ratio(money["new_pensions"], people["new_pensioners"]),
        "average_pension": pension,
        "average_wage": wage,
        "benefit_ratio": _ratio(pension, wage),
        "cost_rate": _ratio(money["spending"], money["wage_bill"]),
        **rates,
    }
    return {"year": evidence.year, "scheme": scheme} | {
        name: None if (value := figures.get(name)) is None else _units(value, decimals)
        for name, decimals in COLUMNS.items()
    }


def _units(value: Fraction, decimals: int) -> int:
    if abs(units := rounded(value, decimals)) >= 2**63:
        raise too_large()
    return units


def published(years: pl.DataFrame, *, by_scheme: bool) -> pl.DataFrame:
    """The rows with their decimals, for each scheme or for the whole fund."""
    unused = [name for name in _OF_SOME_REGIMES if years[name].null_count() == years.height]
    rows = years.with_columns(
        as_decimal(pl.col(name).cast(pl.Int64), decimals) for name, decimals in COLUMNS.items()
    ).drop(unused)
    whole = pl.col("scheme") == WHOLE_FUND
    return rows.filter(~whole) if by_scheme else rows.filter(whole).drop("scheme")


def for_display(years: pl.DataFrame) -> pl.DataFrame:
    """Floats, which only charts and rounded tables see."""
    return years.cast({pl.selectors.decimal(): pl.Float64})
