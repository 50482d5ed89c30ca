"""What the senders meant, kept in plain dictionaries. It shares no code with the loaders."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

FULL_YEAR_DAYS = 312


def money(cents):
    return f"{'-' * (cents < 0)}{abs(cents) // 100}.{abs(cents) % 100:02}"


@dataclass
class Employer:
    name: str
    periods: int
    """How many returns it sends in a year."""
    amounts: str
    gives_days: bool
    overdue: list = field(default_factory=list)
    """The year and period of each return that it has yet to send."""

    def period_name(self, number):
        return {1: "", 4: f"Q{number}", 12: f"M{number:02}"}[self.periods]


@dataclass
class Person:
    """A made-up member."""

    id: str
    born: date
    scheme: str
    wage: int = 0
    employer: Employer | None = None
    days_a_year: int = FULL_YEAR_DAYS
    retired: date | None = None
    died: date | None = None
    events: set = field(default_factory=set)
    second_id: str | None = None
    """An id under which the employer sends their pay by mistake, until the two are merged."""


@dataclass
class JobYear:
    """One person's year in their employer's own books."""

    person: Person
    employer: Employer
    year: int
    pay: dict = field(default_factory=dict)
    """Cents and days by period."""
    declared: set = field(default_factory=set)

    def to_date(self, period):
        figures = [each for number, each in self.pay.items() if number <= period]
        return tuple(map(sum, zip(*figures, strict=True)))

    def as_declared(self):
        """A running total takes in the periods before it that are not declared yet."""
        figures, before = {}, (0, 0)
        for period in sorted(self.declared):
            cents, days = self.pay[period]
            if self.employer.amounts == "year-to-date":
                now = self.to_date(period)
                cents, days, before = now[0] - before[0], now[1] - before[1], now
            if not self.employer.gives_days:
                days = FULL_YEAR_DAYS // self.employer.periods
            if cents:
                figures[period] = cents, days
        return figures


@dataclass
class Line:
    written: dict
    meant: dict | None
    """None for a line that should never have been sent."""
    about: tuple
    """The person's id, and for pay the year."""
    put_right: bool = False


@dataclass
class File:
    name: str
    table: str
    lines: list
    amounts: str | None = None
    """As it was loaded."""
    meant_amounts: str | None = None

    def is_wrong(self, line):
        wrong = line.written != line.meant or self.amounts != self.meant_amounts
        return wrong and not line.put_right


@dataclass
class Slip:
    """A mistake that no check needs to see. Its sender owns up in the month `due`."""

    file: File
    remedy: Callable
    due: int


@dataclass
class Record:
    people: dict = field(default_factory=dict)
    members: dict = field(default_factory=dict)
    """The cells of each member's row, as far as it has been sent."""
    employers: dict = field(default_factory=dict)
    jobs: dict = field(default_factory=dict)
    rights: dict = field(default_factory=dict)
    events: dict = field(default_factory=dict)
    files: dict = field(default_factory=dict)
    slips: list = field(default_factory=list)
    person_of: dict = field(default_factory=dict)
    """The person behind each mistyped or second id."""
    lists: dict = field(default_factory=dict)
    """By month: the file that went to the bank, and its bytes."""
    settled: list = field(default_factory=list)

    def rows(self, table):
        """The facts that are meant, as the cells of a file."""
        if table != "earnings":
            return list(getattr(self, table).values())
        return [
            pay_cells(job, period, cents, days)
            for job in self.jobs.values()
            for period, (cents, days) in job.as_declared().items()
        ]

    def line_at(self, file, line):
        # The heading is a file's first line.
        return self.files[file].lines[line - 2]


def pay_cells(job, period, cents, days=None):
    cells = {
        "member_id": job.person.id,
        "scheme": job.person.scheme,
        "year": str(job.year),
        "period": job.employer.period_name(period),
        "employer": job.employer.name,
        "earnings": money(cents),
    }
    return cells if days is None else cells | {"days": str(days)}
