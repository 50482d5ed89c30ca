"""All variants of a projection, and what a reader should know about them."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import polars as pl

from projections.cohorts.inputs import NO_REFORM, ProjectionInputs, Variant
from projections.cohorts.yearly_rows import published
from projections.described import two_futures
from projections.life_tables import with_life_tables
from projections.steering.catalogue import steering_models
from projections.steering.evidence import PERSON, WHOLE_FUND, Evidence
from projections.steering.next_year import steering_notices
from schema.money import CENTS, rounded, to_decimal
from schema.partitions import Frames
from schema.settings.scenarios import scenario_named

_OF_BASELINE = ("spending", "average_new_pension", "average_pension", "benefit_ratio")


@dataclass(frozen=True)
class Results:
    inputs: ProjectionInputs
    chosen: Variant
    sums: Frames
    """The books at the start."""
    actual: Frames | None
    """The books at the last projected year that is closed, if one is."""
    projected: dict[Variant, pl.DataFrame] = field(default_factory=dict)
    """Each variant's rows, as `yearly_rows.year_rows` gives them."""
    refusals: dict[Variant, str] = field(default_factory=dict)
    coefficients: dict[str, Decimal] = field(default_factory=dict)
    """By scheme, the k of wage revaluation."""
    returns: list[pl.DataFrame] = field(default_factory=list)
    """The chosen variant's returns by generation, once it is projected."""

    @property
    def baseline(self) -> Variant:
        return self.chosen._replace(option=NO_REFORM)

    def table(self, *, by_scheme: bool) -> pl.DataFrame:
        """The rows of projection.csv: the chosen variant beside its baseline."""
        years = published(self.projected[self.chosen], by_scheme=by_scheme)
        if self.baseline in self.projected:
            old = published(self.projected[self.baseline], by_scheme=by_scheme)
            years = years.hstack(old.select(pl.col(_OF_BASELINE).name.prefix("old_")))
        else:
            years = years.with_columns(
                pl.lit(None, years.schema[name]).alias(f"old_{name}") for name in _OF_BASELINE
            )
        gdp = self.gdp()
        return years if gdp is None else years.join(gdp, "year", maintain_order="left")

    def gdp(self) -> pl.DataFrame | None:
        """year and gdp, which keeps its ratio to the whole fund's wage bill."""
        inputs = self.inputs
        bills = self.sums["heads"].filter(pl.col("wage_bill") > 0, scheme=WHOLE_FUND)
        bills = bills.filter(pl.col("year") <= inputs.pattern_year).sort("year")
        if (gdp := inputs.rules.settings.assumptions.gdp) is None or bills.is_empty():
            return None
        years = self.projected[self.chosen].filter(scheme=WHOLE_FUND)
        amounts = [
            to_decimal(rounded(Fraction(gdp) * bill / bills["wage_bill"][-1]), 0)
            for bill in years["wage_bill"]
        ]
        return years.select("year", gdp=pl.Series(amounts))

    def fund_years(self, variant: Variant) -> pl.DataFrame:
        return published(self.projected[variant], by_scheme=False)

    @property
    def checked_year(self) -> int | None:
        return self.actual["heads"].select(pl.col("year").max()).item() if self.actual else None

    def against_books(self) -> list[tuple[str, Fraction, Fraction]]:
        """Each total of `checked_year`: its name, as projected, and as on the books."""
        if self.actual is None:
            return []
        row = self.fund_years(self.chosen).filter(year=self.checked_year).row(0, named=True)
        heads = self.actual["heads"].filter(year=self.checked_year, scheme=WHOLE_FUND)
        held, cent = self.actual["holdings"], 10**CENTS
        accrued, in_payment, *others = [
            (label, Fraction(row[name]), Fraction(sum(frame[name]), unit))
            for label, name, frame, unit in (
                ("Accrued pensions", "accrued_pensions", held, cent),
                ("Pensions in payment", "pensions_in_payment", held, cent),
                ("Wage bill", "wage_bill", heads, cent),
                ("Workers", "workers", heads, PERSON),
                ("Pensioners", "pensioners", heads, PERSON),
            )
        ]
        # Retiring moves a pension from one part to the other, so the sum is the better check.
        both = ("Both together", accrued[1] + in_payment[1], accrued[2] + in_payment[2])
        return [accrued, in_payment, both, *others]

    @property
    def notices(self) -> list[str]:
        inputs, start = self.inputs, self.inputs.start
        evidence = Evidence(
            with_life_tables(inputs.rules, start), self.chosen.rule, inputs.population
        )
        evidence.start(self.sums["heads"], self.sums["holdings"], Fraction(0))
        notices = steering_notices(inputs.rules, evidence)
        for model in steering_models(inputs.future(self.chosen.scenario)).values():
            notices += model.notices()
        if self.chosen.scenario == scenario_named(inputs.rules.settings.scenarios, None):
            notices += two_futures(inputs.rules)
        if inputs.pattern_year < start:
            notices.append(
                f"The earnings of {start} look incomplete, so careers go on as in "
                f"{inputs.pattern_year}."
            )
        last = max(max(each.parameters.series.rows) for each in inputs.rules.schemes.values())
        if last > start:
            notices.append(
                f"Parameters up to {last} are the series' own. Steering begins after that."
            )
        return notices + [
            f"Left out ({', '.join(variant)}): {message}"
            for variant, message in self.refusals.items()
        ]
