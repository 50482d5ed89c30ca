"""An argument with one plain meaning is taken. Any other is refused by name, with no traceback."""

import inspect
from datetime import date, datetime
from decimal import Decimal

import pytest

from pensionbook import Fund, Refused
from tests.support import cli, snapshot

NAN, HUGE = float("nan"), 10**40


def test_a_quote_takes_its_date_as_text(closed):
    wanted = closed.quote("001", date(2040, 4, 1), share=Decimal("0.5"))
    for day in ("2040-04-01", " 2040-04-01 00:00:00", datetime(2040, 4, 1, 12)):
        assert closed.quote("001", day, share=0.5) == wanted


def test_a_year_may_come_from_a_spreadsheet(closed):
    for year in ("2023", 2023.0, Decimal(2023)):
        assert closed.balances(year).equals(closed.balances(2023))


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("quote", {"member_id": "001", "retire_on": "01/04/2040"}),
        ("quote", {"member_id": "001", "retire_on": "2040-02-30"}),
        ("quote", {"member_id": "001", "retire_on": None}),
        ("quote", {"member_id": "001", "retire_on": "2040-04-01", "share": NAN}),
        ("steer", {"reserve": NAN}),
        ("steer", {"reserve": Decimal("NaN")}),
        ("steer", {"values": {"price_index": float("inf")}}),
        ("project", {"reserve": Decimal("1e999")}),
        ("undo", {"run": HUGE}),
        ("close", {"year": 2024.5}),
        ("close", {"year": True}),
        ("typical", {"born": [1970, NAN]}),
        ("export", {"table": "balances", "as_of": HUGE}),
        ("show", {"member_id": None}),
        ("settle", {"member_id": "001", "reason": "why", "amount": NAN}),
        ("backup", {"file": 7}),
    ],
)
def test_an_argument_with_no_meaning_is_refused_by_name(empty, method, arguments):
    before = snapshot(empty.path)
    with pytest.raises(Refused, match=rf"^Fund\.{method}: {list(arguments)[-1]} must be "):
        getattr(empty, method)(**arguments)
    assert snapshot(empty.path) == before


def test_every_argument_but_a_switch_is_checked(empty):
    valid = {"year": 2024, "retire_on": "2040-04-01", "amount": 1}
    for name, method in inspect.getmembers(Fund, inspect.isfunction):
        _, *parameters = inspect.signature(method).parameters.values()
        needed = {
            each.name: valid.get(each.name, "x")
            for each in parameters
            if each.default is each.empty and each.kind is not each.VAR_POSITIONAL
        }
        for each in parameters:
            if each.annotation is bool or name.startswith("_"):
                continue
            with pytest.raises(Refused, match=f"{each.name} must be|no household rate"):
                if each.kind is each.VAR_POSITIONAL:
                    method(empty, NAN)
                else:
                    method(empty, **needed | {each.name: NAN})


@pytest.mark.parametrize(
    "command", ["undo --run", "dismiss", "export runs --as-of", "audit --since", "close"]
)
def test_a_number_too_large_to_store_is_wrong_usage(empty, command):
    outcome = cli(*command.split(), HUGE, "--fund", empty.path)
    assert (outcome.status, str(HUGE) in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "command",
    [
        "steer --set price_index=104 --set price_index=105",
        "rehearse --set transition.year=2021 --set transition.year=2022",
        "project --set assumptions.legal_age=66 --set assumptions.legal_age=67",
        "load earnings inbox/earnings.csv --value kind=work --value kind=sick",
        "load earnings inbox/earnings.csv --column days=a --column days=b",
    ],
)
def test_two_values_for_one_key_are_refused(empty, command, monkeypatch):
    monkeypatch.chdir(empty.path)
    outcome = cli(*command.split())
    assert (outcome.status, "twice" in outcome.err) == (1, True)
