"""Present values, against the annuity's closed form, a slow reference and the books themselves."""

from datetime import date
from decimal import Decimal
from random import Random

import polars as pl
import pytest

from loaders.rules.reading import read_rules
from pipelines.setup import PRESETS, preset_names
from projections.annuities import OLDEST, Annuities
from projections.future import Future
from projections.steering.catalogue import steering_models
from regimes.engine.facts import ENTRANT
from regimes.engine.formulas import pension_accounts
from regimes.engine.series import PRICE_INDEX
from regimes.engine.year import close_year
from regimes.rules import Rules
from regimes.variants import with_settings
from tests.projections.model import careers, rules_with
from transition.due import sheets_of

PENSION = 10**8


def future(rules, **assumed):
    rules = with_settings(rules, {("assumptions", key): value for key, value in assumed.items()})
    given = rules.settings
    return Future(given.assumptions, given.steering).rules(rules, 2024, 2110)


def values(rules, account, people):
    """`people` are a birth date, a date of retirement and one of death."""
    scheme = next(iter(rules.schemes.values()))
    rows = pl.DataFrame(
        people, dict.fromkeys(["birth_date", "date", "died"], pl.Date), orient="row"
    )
    rows = rows.with_columns(
        (
            pl.lit(PENSION if each.name == account else 0).alias(each.name)
            for each in scheme.accounts
        ),
        held=pl.col("date").dt.year(),
        share=10**12,
    )
    value = Annuities(rules, rules.settings.assumptions, 2024).pensions(scheme, rows)
    return [each / PENSION for each in rows.select(value).to_series()]


def test_under_constant_rates_the_value_is_the_closed_form():
    own = read_rules(PRESETS / "own-plan")
    own = Rules(
        {**own.given, "life_table": "lives"},
        lambda file, _: (
            own.tables.get(file)
            or [{"year": "2000", "age": str(age), "qx": "0.25"} for age in range(130)]
        ),
    )
    rules = future(own, inflation=0, real_discount_rate="0.03")
    [found] = values(rules, "old_pension", [(date(1960, 1, 1), date(2025, 1, 1), None)])
    series, v, p = rules.schemes["plan"].parameters.series, 1 / 1.03, 0.75
    one_year = sum(v ** (m / 12) * (1 - (1 - p) * m / 12) for m in range(12)) / 12
    to_opening = v**5 * float(series[PRICE_INDEX, 2019] / series[PRICE_INDEX, 2025])
    assert found == pytest.approx(one_year / (1 - v * p) * to_opening, rel=1e-6)


def slowly(rules, growth, born, retires, died):
    """Month by month, at the member's own age, with each calendar year's own death rates."""
    series = rules.schemes["employee"].parameters.series
    alive, pension, total = 1.0, 1.0, 0.0
    for year in range(2020, born.year + OLDEST):
        pension *= float(growth(year)) if year > retires.year else 1
        prices = float(series[PRICE_INDEX, min(year, 2110)] / series[PRICE_INDEX, 2019])
        rates = rules.life_tables.latest(year).death_rates
        for month in range(1, 13):
            day = date(year, month, 1)
            if retires <= day <= (died or date.max):
                total += pension / 12 * alive / prices / 1.02 ** (year - 2020 + (month - 1) / 12)
            age, months = divmod(round((day - born).days / 365.25 * 12), 12)
            rate = float(rates.get(age, 1)) if year > 2024 else 0
            alive *= 1 - rate / (12 - months * rate)  # Deaths are spread evenly over a year of age.
    return total


def test_values_agree_with_a_slow_reference():
    rules, random = future(read_rules(PRESETS / "belgium")), Random(1)
    regime, people = rules.schemes["employee"].regime, []
    for _ in range(25):
        born = date(random.randint(1960, 1995), random.randint(1, 12), random.randint(1, 28))
        people.append((born, date(born.year + random.randint(60, 67), born.month, born.day), None))
    people.append((date(1958, 3, 3), date(2021, 4, 1), date(2023, 8, 15)))

    def point_value(year):
        return regime.point_value(min(year, 2110)) / regime.point_value(min(year, 2110) - 1)

    expected = [slowly(rules, point_value, *each) for each in people]
    assert values(rules, "new_pension", people) == pytest.approx(expected, rel=0.002)


def test_a_bonus_for_one_year_is_worth_one_year():
    rules = future(read_rules(PRESETS / "agirc-arrco"), real_discount_rate=0)
    late, on_time = (
        (date(1955, 7, 1), date(2021, 7, 1), None),
        (date(1959, 7, 1), date(2021, 7, 1), None),
    )
    assert 0.9 < values(rules, "bonus_pension", [late])[0] < 1
    # What is held back comes with the pension from April 2024 on.
    [held_back], [whole] = (
        values(rules, each, [on_time]) for each in ("withheld_pension", "new_pension")
    )
    assert 2.5 < whole - held_back < 2.75


@pytest.mark.parametrize("preset", preset_names())
def test_pensions_are_indexed_as_the_books_index_them(preset):
    rules = future(read_rules(PRESETS / preset))
    name, scheme = next(iter(rules.schemes.items()))
    facts = careers(rules_with(), (1950, 2019, 1))
    facts = type(facts)(
        facts.members, facts.earnings.with_columns(scheme=pl.lit(name)), facts.events
    )
    sheet = sheets_of(facts, rules, "pure", 2030)[1][name]
    accounts = [each for each in pension_accounts(scheme.accounts) if "guarantee" not in each]
    paid = dict.fromkeys(accounts, pl.lit(PENSION, pl.Int64))
    sheet.year, sheet.frame = 2030, sheet.frame.with_columns(**paid, origin=pl.lit(ENTRANT))
    close_year(scheme, sheet)
    model = steering_models(rules)[name]
    for account in accounts:
        grown = Decimal(sheet.frame[account].item()) / PENSION
        assert float(grown) == pytest.approx(float(model.pension_growth(account, 2030)), abs=1e-7)
