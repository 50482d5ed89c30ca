"""However late and in whatever order facts come, the books end up the same."""

import shutil
import tempfile
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from tests import made_up, reference
from tests.made_up import SCHEMES, as_fractions, earnings_line, event_line, load_lines, load_members
from tests.reference import Row
from tests.support import OPTIONS

seeds = st.integers(0, 10**6)


class LivingFund(RuleBasedStateMachine):
    @initialize(option=st.sampled_from(OPTIONS), seed=seeds)
    def open(self, option, seed):
        self.root, self.random = Path(tempfile.mkdtemp()), Random(seed)
        self.law = made_up.random_law(
            self.random, dict(zip(SCHEMES, ["account", "points"], strict=True)), option
        )
        self.members = [made_up.random_member(self.random, f"M{n}", SCHEMES) for n in range(8)]
        partitioned = "[resources]\npartition_members = 6\n"
        self.fund = load_members(
            made_up.write_fund(self.root / "living", self.law, partitioned), self.members
        )
        self.fund.open()
        self.year, self.entries = 2019, self.fund.export("entries")

    def some_members(self):
        return self.random.sample(self.members, 3)

    @rule()
    def a_member_arrives(self):
        self.members.append(made_up.random_member(self.random, f"M{len(self.members)}", SCHEMES))
        load_members(self.fund, self.members[-1:])

    @rule(pay=st.sampled_from([0, 1, 30_000, 200_000]))
    def wages_are_declared_replaced_or_withdrawn(self, pay):
        lines = []
        for member in self.some_members():
            year = self.random.randrange(max(member.birth_date.year + 16, 2015), 2025)
            row = Row(self.random.choice(SCHEMES), year, Fraction(pay), 312 if pay else 0)
            member.rows = [
                each
                for each in member.rows
                if replace(each, earnings=row.earnings, days=row.days) != row
            ] + [row]
            lines.append(earnings_line(member, row))
        load_lines(self.fund, "earnings", lines)

    @rule()
    def birth_dates_are_corrected(self):
        members = self.some_members()
        for member in members:
            member.birth_date -= timedelta(days=self.random.randrange(900))
        load_lines(self.fund, "members", [made_up.member_line(member) for member in members])

    @rule()
    def events_are_withdrawn_and_declared(self):
        members = self.some_members()
        load_lines(
            self.fund,
            "events",
            [event_line(each, event, "yes") for each in members for event in each.events],
        )
        for member in members:
            member.events = made_up.random_events(self.random, member.birth_date)
        load_lines(
            self.fund,
            "events",
            [event_line(each, event) for each in members for event in each.events],
        )

    @rule()
    def post(self):
        self.check(self.fund.post)

    @precondition(lambda self: self.year < 2024)
    @rule(years=st.integers(1, 3))
    def close(self, years):
        self.year = min(self.year + years, 2024)
        self.check(lambda: self.fund.close(self.year))

    def check(self, run):
        run()
        assert run().run is None
        assert as_fractions(self.fund.balances()) == reference.balances(
            self.law, self.members, self.year
        )
        entries = self.fund.export("entries")
        assert entries.head(self.entries.height).rows() == self.entries.rows()
        self.entries = entries

    def teardown(self):
        if not hasattr(self, "fund"):
            return
        self.close(5)
        prompt = load_members(made_up.write_fund(self.root / "prompt", self.law), self.members)
        prompt.open()
        prompt.close(2024)
        for year in (2019, 2022, 2024):
            assert self.fund.balances(year).equals(prompt.balances(year))
        assert self.fund.audit().passed
        shutil.rmtree(self.root)


TestLivingFund = pytest.mark.slow(LivingFund.TestCase)
TestLivingFund.settings = settings(max_examples=5, stateful_step_count=12, phases=[Phase.generate])
