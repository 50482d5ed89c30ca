"""Seeded, awkward members and laws, as files for the product and as objects for the reference."""

import csv
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from pensionbook import Fund
from tests.reference import Event, Law, Member, Row
from tests.support import SMALL, load_text

SCHEMES = ("first", "second")


def _text(value):
    return "" if value is None else f"{Decimal(value.numerator) / Decimal(value.denominator):f}"


def small_law(regimes, option):
    def rows(name):
        with (SMALL / name).open() as file:
            return list(csv.DictReader(file))

    series = {
        int(row["year"]): {name: Fraction(text) for name, text in row.items() if name != "source"}
        for row in rows("employee.csv")
    }
    return Law(
        series,
        {int(row["age"]): Fraction(row["ex"]) for row in rows("life_table.csv")},
        regimes,
        option,
    )


def random_law(random, regimes, option):
    """The small case's law, with wages and rates that rise and fall after the transition."""
    law = small_law(regimes, option)
    law.guarantee, law.prorate, steered = (random.random() < 0.5 for _ in range(3))
    for year in range(2020, 2025):
        law.series[year] |= {
            "reference_wage": Fraction(random.randrange(4_300_000, 5_500_000), 100),
            "replacement_rate": Fraction(random.randrange(500, 560), 1000),
            "reference_career": Fraction(random.randrange(420, 450), 10),
            "welfare": Fraction(random.randrange(0, 20), 1000),
        }
        if steered:
            law.series[year]["sustainability"] = Fraction(random.randrange(970, 1010), 1000)
    return law


def random_member(random, member_id, schemes):
    born = date(1948, 1, 1) + timedelta(days=random.randrange(random.choice([17, 55]) * 365))
    member = Member(
        member_id, random.choice([born, born, born, date(1960, 2, 29), date(1959, 1, 31)])
    )
    first = member.birth_date.year + random.randrange(16, 30)
    level = random.choice([3_000, 12_000, 45_000, 120_000])
    for year in range(first, min(first + random.choice([0, 1, 3, 20, 60, 60]), 2025)):
        for scheme, employer in [(schemes[0], "A"), (random.choice(schemes), "B")]:
            if random.random() < (0.9 if employer == "A" else 0.15):
                pay = Fraction(random.randrange(level * 100) * (random.random() < 0.97), 100)
                member.rows.append(
                    Row(
                        scheme,
                        year,
                        pay,
                        random.choice([312] * 9 + [0, 103, 104, 208]),
                        "work",
                        employer,
                    )
                )
        if random.random() < 0.15:
            pay = random.choice([None, None, Fraction(5000)])
            member.rows.append(
                Row(random.choice(schemes), year, pay, random.choice([50, 312]), "assimilated")
            )
    member.events = random_events(random, member.birth_date)
    return member


def with_random_past(random, member, schemes):
    """Stated rights, a stated start, and changes of household, each for some members."""
    for scheme in schemes:
        if random.random() < 0.3:
            service = random.choice([None, Fraction(random.randrange(4500), 100), Fraction(15)])
            member.rights[scheme] = Fraction(random.randrange(1, 2_000_000), 100), service
    if random.random() < 0.2:
        member.career_start = min(member.birth_date.year + random.randrange(16, 30), 2024)
    retirements = [each for each in member.events if each.event == "retire"]
    last = retirements[-1] if retirements else None
    if last and last.share == 1 and len({each.family for each in retirements}) == 1:
        day, family = max(last.date, date(2020, 1, 1)), last.family
        died = min((each.date for each in member.events if each.event == "death"), default=date.max)
        for gap in random.choice([[], [0], [200], [30, 500]]):
            day, family = day + timedelta(days=gap), not family
            if day <= died:
                member.events.append(Event(day, "household", family=family))
    return member


def random_events(random, born):
    events, day = [], date(born.year + 61, 1, 1)
    for share in random.choice([[], ["1"], ["0.5", "1"], ["0.25", "0.333333", "1"], ["0.5"]]):
        day += timedelta(days=random.randrange(1, 500))
        if day.year >= 2020 or share == "1":
            events.append(Event(day, "retire", Fraction(share), random.random() < 0.3))
    death = max([each.date for each in events] + [date(2018, 1, 1)]) + timedelta(
        days=random.randrange(2500)
    )
    if random.random() < 0.25 and death.year < 2025:
        events.append(Event(death, "death"))
    return events


def write_fund(folder, law, extra=""):
    folder.mkdir(exist_ok=True)
    columns = list(law.series[2024])
    lines = [",".join(_text(row.get(name)) for name in columns) for row in law.series.values()]
    (folder / "series.csv").write_text("\n".join([",".join(columns), *lines]) + "\n")
    (folder / "life_table.csv").write_bytes((SMALL / "life_table.csv").read_bytes())
    rules = (
        (SMALL / "fund.toml")
        .read_text()
        .split("[schemes.")[0]
        .replace('"combined"', f'"{law.option}"')
    )
    rules += (
        f'underpin = "{law.underpin}"\nunderpin_from_age = {law.underpin_from_age}\n'
        f"careers_complete = {str(law.careers_complete).lower()}\n"
    )
    for name, regime in law.regimes.items():
        rules += (
            f'[schemes.{name}]\nregime = "{regime}"\nold_regime = "employee"\n'
            f'series = "series.csv"\nguarantee = {str(law.guarantee).lower()}\n'
            f'normal_age_by = "{law.normal_age_by}"\n'
            f"prorate_ceiling = "
            f"{str(law.prorate).lower()}\n"
        )
    (folder / "fund.toml").write_text(rules + extra)
    return Fund(folder)


HEADERS = {
    "members": "member_id,birth_date,career_start",
    "rights": "member_id,scheme,accrued_pension,service",
    "earnings": "member_id,scheme,year,earnings,days,kind,employer",
    "events": "member_id,date,event,share,household,cancel",
}


def member_line(member):
    return f"{member.member_id},{member.birth_date},{member.career_start or ''}"


def earnings_line(member, row):
    cells = [row.scheme, row.year, _text(row.earnings), row.days, row.kind, row.employer]
    return ",".join(map(str, [member.member_id, *cells]))


def event_line(member, event, cancel=""):
    household = "family" if event.family else "single"
    return (
        f"{member.member_id},{event.date},{event.event},{_text(event.share)},{household},{cancel}"
    )


def load_lines(fund, table, lines):
    if lines:
        assert (
            load_text(fund, table, "\n".join([HEADERS[table], *lines]) + "\n", again=True).held == 0
        )


def load_members(fund, members, shuffle=lambda lines: None):
    for table, lines in {
        "members": [member_line(member) for member in members],
        "earnings": [earnings_line(member, row) for member in members for row in member.rows],
        "rights": [
            f"{member.member_id},{scheme},{_text(pension)},{_text(service)}"
            for member in members
            for scheme, (pension, service) in member.rights.items()
        ],
        "events": [event_line(member, event) for member in members for event in member.events],
    }.items():
        shuffle(lines)
        load_lines(fund, table, lines)
    return fund


def as_fractions(balances):
    """`Fund.balances` in the shape of the reference's."""
    return {
        (member_id, scheme): tuple(None if value is None else Fraction(value) for value in values)
        for member_id, scheme, _, *values in balances.rows()
    }
