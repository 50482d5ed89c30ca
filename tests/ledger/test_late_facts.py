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
from tests.support import OPTIONS, load_text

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
        self.old_ids = {}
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
    def differences_are_declared(self):
        lines = []
        for member in self.some_members():
            paid = [each for each in member.rows if each.earnings and each.days]
            for row in self.random.sample(paid, min(len(paid), 2)):
                change = Fraction(self.random.randrange(-int(row.earnings * 50), 500_000), 100)
                changed = replace(row, earnings=row.earnings + change)
                member.rows[member.rows.index(row)] = changed
                cells = [row.scheme, row.year, f"{float(change):.2f}", row.kind, row.employer]
                lines.append(",".join(map(str, [self.any_id(member), *cells])))
        text = "\n".join(["member_id,scheme,year,earnings,kind,employer", *lines])
        assert load_text(self.fund, "earnings", text, amounts="difference", again=True).held == 0

    @rule(table=st.sampled_from(["members", "earnings", "events"]))
    def a_wrong_file_is_loaded_and_undone(self, table):
        """It is undone once it is posted, and differences have been added to it."""
        member = self.random.choice(self.members)
        born = member.birth_date
        text = {
            "members": f"member_id,birth_date\n{member.member_id},{born - timedelta(days=400)}",
            "earnings": "member_id,scheme,year,earnings,kind,employer\n"
            + "".join(
                f"{member.member_id},{each.scheme},{each.year},999999,{each.kind},{each.employer}\n"
                for each in [*member.rows, Row(SCHEMES[0], 2024, 0, 0, employer="Wrong")]
            ),
            "events": f"member_id,date,event\n{member.member_id},2024-12-31,death",
        }[table]
        report = load_text(self.fund, table, text, again=True)
        run = self.fund.status().last_run
        self.fund.post()
        self.differences_are_declared()
        self.fund.undo(report.file, run=run)

    @rule(taken_back=st.booleans())
    def a_career_under_two_ids_is_merged(self, taken_back):
        whole = made_up.random_member(self.random, f"M{len(self.members)}", SCHEMES)
        early = [row for row in whole.rows if row.year < 2010]
        first = replace(whole, member_id=f"old {whole.member_id}", rows=early, events=[])
        second = replace(whole, rows=[row for row in whole.rows if row not in early])
        load_members(self.fund, [first, second])
        self.fund.post()
        run = self.fund.merge(first.member_id, second.member_id).run
        if taken_back:
            self.fund.post()
            self.fund.undo(run=run)
            self.members += [first, second]
        else:
            self.members.append(whole)
            self.old_ids[whole.member_id] = first.member_id

    def any_id(self, member):
        return self.old_ids.get(member.member_id, member.member_id)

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
        # So few steps are drawn that a rule could otherwise go untried.
        self.a_career_under_two_ids_is_merged(taken_back=self.random.random() < 0.3)
        self.a_wrong_file_is_loaded_and_undone("earnings")
        self.close(5)
        prompt = load_members(made_up.write_fund(self.root / "prompt", self.law), self.members)
        prompt.open()
        prompt.close(2024)
        for year in (2019, 2022, 2024):
            assert self.fund.balances(year).equals(prompt.balances(year))
        assert self.fund.audit().passed
        shutil.rmtree(self.root)


TestLivingFund = pytest.mark.slow(LivingFund.TestCase)
TestLivingFund.settings = settings(max_examples=4, stateful_step_count=12, phases=[Phase.generate])
