"""A small made-up fund under a preset's rules, opened and closed up to its first simulated year."""

import csv
from datetime import date

from pipelines.setup import init
from tests.simulation.record import Employer, JobYear, Line, money, pay_cells
from tests.simulation.registry import event_cells
from tests.support import OPTIONS, edit

FIRST_YEAR = 2021
_FIRST_PAY = 2014
_SERIES_FROM = 2005
"""Reading the rules is much of each step's time, so the series keep only the years in use."""


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)


def write_rules(office, preset):
    """Gives the rows of each series as the preset has them."""
    folder, series = office.fund.path, {}
    init(folder, preset)
    for path in sorted(folder.glob("*.csv")):
        if "price_index" in (rows := read_rows(path))[0]:
            series[path.name] = rows
            write_rows(path, [row for row in rows if _SERIES_FROM <= int(row["year"]) < FIRST_YEAR])
    if preset == "sweden" and office.random.random() < 0.75:
        edit(folder / "fund.toml", 'gains = "computed"', 'gains = "none"')
    with (folder / "fund.toml").open("a", encoding="utf-8") as rules:
        rules.write("\n[resources]\nthreads = 1\n")
    return series


def made_up_employers(random):
    modes = ["total", "lines", "difference", "year-to-date", "year-to-date"]
    return [
        Employer(name, random.choice(periods), random.choice(modes), random.random() < 0.6)
        for name, periods in (("Anvil", [4, 4, 4, 12]), ("Bakery", [1, 1, 4]))
    ]


def open_fund(office, registry):
    """Load pensioners, members close to retiring and younger ones, and close their past years."""
    random, record = office.random, office.record
    for years, works in (
        [((1945, 1952), False)] * 2 + [((1954, 1956), True)] * 3 + [((1962, 1990), True)] * 3
    ):
        born = date(random.randint(*years), random.randint(1, 12), random.randint(1, 28))
        registry.new_person(born, works=works)
    people = list(record.people.values())
    workers = [person for person in people if person.employer]
    registry.send_members(people)
    past = [line for person in workers for line in _past_pay(office, person)]
    office.send("earnings", "past", past, "total")
    office.send("rights", "rights", [registry.rights_line(each) for each in workers[::2]])
    retirements = [_retirement(record, each) for each in people if not each.employer]
    office.send("events", "pensioners", retirements)
    option = random.choice(OPTIONS)
    office.do_twice(f"open --option {option}", lambda: office.fund.open(option))
    office.do_twice(f"close {FIRST_YEAR - 1}", lambda: office.fund.close(FIRST_YEAR - 1))


def _past_pay(office, person):
    """The old system kept whole years."""
    employer = Employer(person.employer.name, 1, "total", gives_days=True)
    for year in range(_FIRST_PAY, FIRST_YEAR):
        job = office.record.jobs[person.id, year] = JobYear(person, employer, year, declared={1})
        job.pay[1] = person.wage + office.random.randrange(100_000), person.days_a_year
        cells = pay_cells(job, 1, *job.pay[1])
        yield Line(cells, cells, (person.id, year))


def _retirement(record, person):
    person.retired = date(person.born.year + 66, 7, 1)
    stated = {"scheme": person.scheme, "pension": money(person.wage // 3)}
    cells = event_cells(person, person.retired, "retire", share="1", household="single", **stated)
    record.events[person.id, "retire", cells["date"]] = cells
    return Line(cells, cells, (person.id,))
