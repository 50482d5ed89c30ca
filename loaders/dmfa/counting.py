"""A person's quarter as pay and days, by the fund's table of codes."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from loaders.dmfa.declarations import Part
from schema.settings.dmfa import DmfaCodes

WORK, ASSIMILATED = "work", "assimilated"
_WEEKS_IN_A_YEAR = 52
_LONGEST_NUMBER = 15


class Unreadable(Exception):
    """A field that cannot be used. Its arguments are the cause and the value as written."""


def number(part: Part, name: str) -> int:
    text = part.fields.get(name, "")
    digits = text.removeprefix("+")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= _LONGEST_NUMBER):
        raise Unreadable(f"{name} is missing or not a whole number", text)
    return int(digits)


@dataclass
class Quarter:
    """What one employer declares for one person."""

    line: int
    cents: int = 0
    weeks: dict[str, Fraction] = field(default_factory=dict)
    """Full-time weeks, by WORK and ASSIMILATED."""
    fault: tuple[str, str] | None = None

    def days(self, kind: str, full_year_days: int) -> int:
        """Rounded once, for all the person's jobs together. A half goes up."""
        weeks = self.weeks.get(kind, Fraction(0))
        return int(weeks * full_year_days / _WEEKS_IN_A_YEAR + Fraction(1, 2))


class Counting:
    def __init__(self, codes: DmfaCodes) -> None:
        self._codes = codes
        self._kinds = dict.fromkeys(codes.work_days, WORK)
        self._kinds |= dict.fromkeys(codes.assimilated_days, ASSIMILATED)
        self.ignored: Counter[str] = Counter()

    def add(self, person: Part, quarter: Quarter) -> None:
        for occupation in person.parts:
            for part in occupation.parts:
                try:
                    if part.name == "Remun":
                        self._add_pay(part, quarter)
                    else:
                        self._add_days(part, occupation, quarter)
                except Unreadable as fault:
                    quarter.fault = quarter.fault or fault.args

    def _add_pay(self, pay: Part, quarter: Quarter) -> None:
        code, cents = number(pay, "RemunCode"), number(pay, "RemunAmount")
        if code in self._codes.pay:
            quarter.cents += cents
        elif code in self._codes.ignored_pay:
            self.ignored[f"pay code {code}"] += 1
        else:
            raise _unknown("pay", code, "pay or ignored_pay", f"RemunAmount {cents}")

    def _add_days(self, service: Part, occupation: Part, quarter: Quarter) -> None:
        code = number(service, "ServiceCode")
        if kind := self._kinds.get(code):
            quarter.weeks[kind] = quarter.weeks.get(kind, 0) + _weeks(service, occupation)
        elif code in self._codes.ignored_days:
            self.ignored[f"service code {code}"] += 1
        else:
            days = f"ServiceNbrDays {service.fields.get('ServiceNbrDays')}"
            raise _unknown("service", code, "work_days, assimilated_days or ignored_days", days)


def _weeks(service: Part, occupation: Part) -> Fraction:
    """Full-time weeks, from the hours if given and else the days. All are in hundredths."""
    given, usual = "ServiceNbrDays", "WorkingDaysSystem"
    if "ServiceNbrHours" in service.fields:
        given, usual = "ServiceNbrHours", "RefMeanWorkingHours"
    if not (in_a_week := number(occupation, usual)):
        raise Unreadable(
            f"the days cannot be worked out, as {usual} is 0", service.fields.get(given, "")
        )
    return Fraction(number(service, given), in_a_week)


def _unknown(what: str, code: int, lists: str, value: str) -> Unreadable:
    return Unreadable(
        f"unknown {what} code {code}: add it to {lists} under [dmfa] in fund.toml, and load the "
        "file with --again",
        value,
    )
