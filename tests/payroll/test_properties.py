"""Payrolls among late facts, cancelled deaths, restatements, merges and closes.

What is due comes from `tests.reference`, which shares no code with the product.
"""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from random import Random

import polars as pl
import pytest

from schema.months import Month
from tests import made_up, reference
from tests.reference import Event, Member, Row, cents
from tests.support import OPTIONS

REGIMES = {"first": "account", "second": "points"}


def pensioner(random, member_id):
    born = date(1953, 1, 1) + timedelta(days=random.randrange(6 * 365))
    member = Member(member_id, born)
    for year in range(2012, 2023):
        scheme = random.choice(["first", "first", "second"])
        member.rows.append(Row(scheme, year, Fraction(random.randrange(10**7), 100), 312))
    day = random.choice([date(2019, 6, 1), date(2020, 10, 1), date(2021, 8, 1)])
    for share in ["1"] if day.year < 2020 else random.choice([["1"], ["0.5", "1"]]):
        day += timedelta(days=random.choice([0, 31, 61, 75, 100]))
        member.events.append(Event(day, "retire", Fraction(share), random.random() < 0.3))
        day += timedelta(days=31)
    return member


def monthly(law, member, month):
    """By scheme. An event counts from the first 1st on or after it; a death a day later."""
    first = date(month.year, month.month, 1)
    begun = [e for e in member.events if e.date + timedelta(e.event == "death") <= first]
    found = reference.balances(law, [replace(member, events=begun)], month.year)
    return {scheme: cents(figures[-1] / 12) for (_, scheme), figures in found.items()}


class Life:
    """A fund, and beside it what the reference knows."""

    def __init__(self, folder, seed):
        self.random = random = Random(seed)
        self.law = made_up.random_law(random, REGIMES, OPTIONS[seed % 4])
        self.extra = "[resources]\npartition_members = 4\n" * (seed % 2)
        self.members = {f"m{n}": pensioner(random, f"m{n}") for n in range(6)}
        self.fund = made_up.write_fund(folder, self.law, self.extra)
        self.now_known_as, self.settled, self.lists = {}, Counter(), {}
        self.doubles = []
        for member in list(self.members.values())[:2]:
            # The same person under a second id, paid for a job of its own.
            job = Row("first", 2011, Fraction(30_000), 312, employer="B")
            retired = Event(date(2019, 6, 1), "retire")
            double = Member(f"old-{member.member_id}", member.birth_date, [job], [retired])
            self.members[double.member_id] = double
            self.doubles.append((double, member))
        made_up.load_members(self.fund, list(self.members.values())).open()
        self.month = Month(2020 + seed % 2, 11)

    def somebody(self):
        return self.random.choice(list(self.members.values()))

    def late_pay(self):
        member = self.somebody()
        index = self.random.randrange(len(member.rows))
        pay = Fraction(self.random.randrange(10**7), 100)
        member.rows[index] = row = replace(member.rows[index], earnings=pay)
        made_up.load_lines(self.fund, "earnings", [made_up.earnings_line(member, row)])

    def death_or_its_cancellation(self):
        dead = [each for each in self.members.values() if each.events[-1].event == "death"]
        if dead and self.random.random() < 0.6:
            line = made_up.event_line(dead[0], dead[0].events.pop(), "yes")
        else:
            member = self.random.choice([m for m in self.members.values() if m not in dead])
            lately = date(self.month.year, self.month.month, 1) - timedelta(
                self.random.randrange(99)
            )
            member.events.append(Event(max(lately, member.events[-1].date), "death"))
            line = made_up.event_line(member, member.events[-1])
        made_up.load_lines(self.fund, "events", [line])

    def merge(self):
        if self.doubles:
            double, member = self.doubles.pop()
            withdrawn = [made_up.event_line(double, each, "yes") for each in double.events]
            made_up.load_lines(self.fund, "events", withdrawn)
            self.fund.merge(double.member_id, member.member_id)
            member.rows += self.members.pop(double.member_id).rows
            self.now_known_as[double.member_id] = member.member_id

    def restate(self):
        row = self.law.series[self.random.choice([2020, self.month.year])]
        row["reference_wage"] += self.random.randrange(-900, 900)
        row["price_index"] += self.random.choice([-1, 1])
        made_up.write_fund(self.fund.path, self.law, self.extra).restate()

    def close(self):
        self.fund.close(self.month.year - self.random.randrange(2))

    def post(self):
        self.fund.post()

    def settle(self):
        member, amount = self.somebody(), self.random.choice([-70, 40, 900])
        self.fund.settle(member.member_id, amount, "by chance", scheme="first")
        self.settled[member.member_id, "first"] += amount

    def take_back(self):
        if self.lists:
            self.month = self.month.plus(-1)
            self.fund.undo(run=self.lists.pop(self.month).run)

    def pay(self):
        self.lists[self.month] = report = self.fund.payroll(str(self.month))
        balance = Counter()
        for (member_id, scheme), amount in self.settled.items():
            balance[self.now_known_as.get(member_id, member_id), scheme] += amount
        due_now = {}
        for member_id, member in self.members.items():
            for month in self.lists:
                for scheme, due in monthly(self.law, member, month).items():
                    balance[member_id, scheme] += due
                    due_now[member_id, scheme] = due if month == self.month else 0
        for each in self.lists.values():
            for member_id, scheme, amount in each.lines["member_id", "scheme", "amount"].rows():
                balance[self.now_known_as.get(member_id, member_id), scheme] -= Fraction(amount)
        for line in report.lines.to_dicts():
            key, due = (line["member_id"], line["scheme"]), Fraction(line["due"])
            balance[key] += Fraction(line["overpaid"])
            assert due == due_now.pop(key, 0)
            assert line["amount"] == line["due"] + line["adjustment"] >= 0
            most = cents(due / 10)
            assert line["adjustment"] == -most if line["overpaid"] else line["adjustment"] >= -most
            assert line["overpaid"] >= 0
            assert bool(line["reason"]) == bool(line["adjustment"] or line["overpaid"])
        assert not any(due_now.values())
        assert {key: gap for key, gap in balance.items() if gap} == {}
        self.month = self.month.plus(1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3])
def test_all_that_is_instructed_and_settled_is_all_that_is_due(tmp_path, seed):
    life = Life(tmp_path, seed)
    steps = 2 * [life.late_pay, life.death_or_its_cancellation, life.close, life.merge]
    steps += [life.death_or_its_cancellation, life.restate, life.post, life.settle, life.take_back]
    steps += 7 * [life.pay]
    life.random.shuffle(steps)
    for step in [life.pay, *steps, life.pay]:
        step()
    lists = [report.lines for report in life.lists.values()]
    assert life.fund.export("payroll").equals(pl.concat(lists))
    assert life.fund.payroll(str(min(life.lists))).lines.equals(lists[0])
    assert (pl.concat(lists)["adjustment"] != 0).any()
    assert life.fund.audit().passed
