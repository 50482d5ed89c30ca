from decimal import Decimal

import pytest

from regimes.engine.careers import career_years
from schema.errors import Refused
from tests.regimes.support import SCHEME, Books, event, facts_of, pay, rules_of, series

ROWS = series(
    ceiling=40_000, purchase_price="2.48", service_value={2010: 1, 2022: "1.1"}, call_rate="1.27"
)
REDUCTION = {"from_years_late": 0, "to_years_late": 0, "coefficient": "0.9", "years": 3}
BONUSES = [
    {"from_years_late": 2, "to_years_late": 2, "coefficient": "1.1", "years": 1},
    {"from_years_late": 3, "to_years_late": 3, "coefficient": "1.2", "years": 1},
    {"from_years_late": 4, "coefficient": "1.3", "years": 1},
]


def agirc_arrco(rows=ROWS, **settings):
    return rules_of("purchased-points", rows, **{"earliest_age": 57} | settings)


def pensions(born, years, **settings):
    """Of 1,000 points, drawn on 1 July 2020."""
    facts = facts_of([born], [pay(1, 2020, 40_000)], [event(1, "2020-07-01")])
    return [Books(agirc_arrco(**settings), facts, year)["pension_in_payment"] for year in years]


def test_22_475_earned_at_the_parameters_of_2015():
    rows = series(
        ceiling=38_040, purchase_price="15.2589", service_value="1.2513", call_rate="1.25"
    )
    books = Books(agirc_arrco(rows), facts_of(["1980-01-01"], [pay(1, 2020, 22_475)]), 2020)
    assert round(Decimal(books["balance"]), 2) == Decimal("91.32")
    assert books["contributions"] == "1741.81"


@pytest.mark.parametrize(
    ("earnings", "points", "paid", "counted"),
    [
        (40_000, "1000.000000", "3149.60", 40_000),
        (64_800, "2700.000000", "8503.92", 64_800),
        (900_000, "20193.548387", "63601.60", 320_000),
    ],
)
def test_each_band_has_its_rate_and_the_call_rate_buys_nothing(earnings, points, paid, counted):
    rules, facts = agirc_arrco(), facts_of(["1980-01-01"], [pay(1, 2020, earnings)])
    books = Books(rules, facts, 2020)
    assert (books["balance"], books["contributions"]) == (points, paid)
    scheme = rules.schemes[SCHEME]
    careers = career_years(facts.earnings, scheme.parameters)
    assert careers.select(scheme.regime.counted_earnings(careers)).item() == counted * 100


def test_a_pure_opening_uses_the_bands_of_each_year():
    bands = [{"up_to": 1, "rate": "0.031"}, {"from_year": 2019, "up_to": 2, "rate": "0.062"}]
    facts = facts_of(["1980-01-01"], [pay(1, 2018, 80_000), pay(1, 2019, 80_000)])
    assert Books(agirc_arrco(bands=bands), facts, 2019)["balance"] == "2500.000000"


def test_prorated_bands():
    facts = facts_of(["1980-01-01"], [pay(1, 2020, 32_400, days=156)])
    assert Books(agirc_arrco(prorate_ceiling=True), facts, 2020)["balance"] == "1350.000000"


@pytest.mark.parametrize(
    ("born", "pension"),
    [
        ("1950-07-01", "1000.00"),
        ("1953-07-01", "1000.00"),
        ("1953-07-02", "990.00"),
        ("1954-07-01", "960.00"),
        ("1956-10-01", "867.50"),
        ("1959-01-01", "745.00"),
        ("1963-07-01", "430.00"),
    ],
)
def test_the_permanent_coefficient_is_linear_by_quarter(born, pension):
    assert pensions(born, [2020]) == [pension]


@pytest.mark.parametrize(
    ("born", "by_year"),
    [
        ("1954-07-01", ["960.00", "960.00", "1056.00", "1056.00"]),
        ("1953-07-01", ["900.00", "900.00", "990.00", "1100.00"]),
        ("1952-07-01", ["1000.00", "1000.00", "1100.00", "1100.00"]),
        ("1951-07-01", ["1100.00", "1000.00", "1100.00", "1100.00"]),
        ("1950-07-01", ["1200.00", "1000.00", "1100.00", "1100.00"]),
        ("1947-07-01", ["1300.00", "1000.00", "1100.00", "1100.00"]),
    ],
)
def test_temporary_coefficients_run_out(born, by_year):
    assert pensions(born, range(2020, 2024), temporary=[REDUCTION, *BONUSES]) == by_year


@pytest.mark.parametrize(
    ("dates", "by_year"),
    [
        ({"first_date": "2020-07-02"}, ["1000.00", "1000.00"]),
        ({"last_date": "2020-06-30"}, ["1000.00", "1000.00"]),
        ({"ends_by": "2021-04-01"}, ["900.00", "1000.00"]),
        ({"ends_by": "2020-12-01"}, ["1000.00", "1000.00"]),
    ],
)
def test_a_temporary_coefficient_keeps_to_its_dates(dates, by_year):
    assert pensions("1953-07-01", [2020, 2021], temporary=[REDUCTION | dates]) == by_year


def test_settings_for_later_years_do_not_bind_the_closed_ones():
    band = {"up_to": 1, "rate": "0.062"}
    before = agirc_arrco(bands=[band], temporary=[REDUCTION])
    after = agirc_arrco(
        bands=[band, band | {"from_year": 2025}],
        temporary=[REDUCTION | {"last_date": "2025-03-01"}],
    )
    one, other = (each.schemes[SCHEME].parameters.settings for each in (before, after))
    assert one.binding_through(2024) == other.binding_through(2024)
    assert one.binding_through(2025) != other.binding_through(2025)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"earliest_age": 55}, "permanent covers 10 years"),
        ({"temporary": [REDUCTION, REDUCTION]}, "cover the same retirement"),
        ({"temporary": [REDUCTION | {"from_years_late": 1}]}, "end before they start"),
        ({"bands": [{"up_to": 1, "rate": 0}] * 2}, "two bands"),
        ({"bands": [{"from_year": 2021, "up_to": 1, "rate": 0}]}, "none applies in 2020"),
    ],
)
def test_settings_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(Refused, match=message):
        pensions("1953-07-01", [2020], **settings)
