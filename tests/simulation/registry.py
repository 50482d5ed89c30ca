"""Members join, move, retire and die, and the fund hears of it late and with slips."""

import re
from datetime import date, timedelta

from tests.simulation.employers import mistyped
from tests.simulation.record import Line, Person, Slip, money


class Registry:
    def __init__(self, office, employers, schemes, has_spouses):
        self.office, self.record, self.random = office, office.record, office.random
        self.employers, self.schemes, self.has_spouses = employers, schemes, has_spouses
        self.unsent = []
        """News that is on its way: the month in which it arrives, and how to send it."""

    def live_month(self):
        office = self.office
        today = date(office.year, office.now % 12 + 1, 1)
        for person in list(self.record.people.values()):
            if not person.died:
                self._live(person, today)
        if office.happens("joiner", 0.04):
            born = date(self.random.randint(1975, 2000), 5, self.random.randint(1, 28))
            person = self.new_person(born, works=True)
            self._later(lambda: self.send_members([person]))
        for what, chance, step in (
            ("move", 0.03, self._move),
            ("birth date", 0.03, self._correct_birth_date),
            ("rights", 0.05, self._correct_rights),
            ("false event", 0.05, self._false_event),
            ("second id", 0.03, self._second_id),
        ):
            if office.happens(what, chance):
                step(self.record.people[self.random.choice(list(self.record.members))])
        self.send_all(office.now)

    def send_all(self, due_by=None):
        for news in [each for each in self.unsent if due_by is None or each[0] <= due_by]:
            self.unsent.remove(news)
            news[1]()

    def new_person(self, born, *, works):
        number = len(self.record.people) + 1
        person = Person(f"{number:03}", born, self.random.choice(self.schemes))
        person.wage = self.random.randrange(2_000_000, 7_000_000) * (10 if self.has_spouses else 1)
        person.days_a_year = self.random.choice([312, 312, 156, 240])
        person.employer = self.random.choice(self.employers.employers) if works else None
        self.record.people[person.id] = person
        return person

    def _later(self, send):
        self.unsent.append((self.office.now + self.random.choice([0, 0, 1, 2, 5]), send))

    def _live(self, person, today):
        is_old = today.year - person.born.year > 65
        day = today + timedelta(self.random.choice([0, 0, 14, 27]))
        if person.retired and person.retired > today:
            return
        if self.random.random() < (0.015 if person.retired else 0.003):
            person.died = day
            self._report(person, day, "death")
        elif is_old and not person.retired and self.random.random() < 0.12:
            share = "0.5" if self.office.happens("partial retirement", 0.2) else "1"
            if share == "1" or "retire" not in person.events:
                person.retired = day if share == "1" else None
                self._report(person, day, "retire", share=share, household="single")
        elif person.retired and self.office.happens("household", 0.01):
            self._report(person, day, "household", household="family")
        elif self.has_spouses and not person.retired and self.office.happens("transfer", 0.004):
            partner = self.random.choice(
                [each for each in self.record.members if each != person.id]
            )
            self._report(person, day, "transfer", partner=partner)

    def _report(self, person, day, event, **cells):
        person.events.add(event)
        self._later(lambda: self._send_event(event_cells(person, day, event, **cells)))

    def _send_event(self, meant):
        office, member_id = self.office, meant["member_id"]
        self.record.events[member_id, meant["event"], meant["date"]] = meant
        line, is_silent = Line(dict(meant), meant, (member_id,)), False
        if office.happens("unreadable event", 0.1):
            line.written["date"] += "x"
        elif office.happens("event under a mistyped id", 0.12):
            line.written["member_id"] = mistyped(self.record, member_id)
        elif is_silent := office.happens("wrong date", 0.15):
            line.written["date"] = str(date.fromisoformat(meant["date"]) - timedelta(70))
        file = office.send("events", meant["event"], [line])

        def move():
            both = [line.written | {"cancel": "yes"}, meant]
            office.send("events", "moved", [Line(each, each, line.about) for each in both])

        if is_silent:
            self._own_up(file, move)

    def _own_up(self, file, remedy):
        self.record.slips.append(Slip(file, remedy, self.office.now + self.random.randint(0, 3)))

    def _false_event(self, person):
        """A death that never was, or a retirement that comes again with another date."""
        if person.retired and self.random.random() < 0.6:
            day = person.retired - timedelta(self.random.randint(100, 300))
            cells = event_cells(person, day, "retire", share="1", household="single")
        else:
            cells = event_cells(
                person, date(self.office.year, self.office.now % 12 + 1, 3), "death"
            )
        file = self.office.send("events", "false", [Line(cells, None, (person.id,))])
        self._own_up(file, lambda: self.office.undo(file))

    def send_members(self, people):
        for person in people:
            self.record.members[person.id] = {
                "member_id": person.id,
                "birth_date": str(person.born),
                "name": f"Made-up {person.id}",
                "address": "",
            }
        rows = [dict(self.record.members[person.id]) for person in people]
        self.office.send(
            "members", "members", [Line(each, each, (each["member_id"],)) for each in rows]
        )

    def _update(self, person, why, **cells):
        self.record.members[person.id] |= cells
        row = {"member_id": person.id, **cells}
        self.office.send("members", why, [Line(row, row, (person.id,))])

    def _move(self, person):
        self._update(person, "move", address=f"{len(self.office.steps)} Sample Street")

    def _correct_birth_date(self, person):
        if self.random.random() < 0.5:
            person.born -= timedelta(self.random.randint(1, 200))
            return self._update(person, "birth-date", birth_date=str(person.born))
        # Twenty years too late, it puts the member's retirement and first years on hold.
        row = {"member_id": person.id, "birth_date": str(person.born + timedelta(7305))}
        file = self.office.send("members", "false", [Line(row, None, (person.id,))])
        return self._own_up(file, lambda: self.office.undo(file))

    def rights_line(self, person):
        pension = money(person.wage * self.random.randint(10, 40) // 100)
        row = {"member_id": person.id, "scheme": person.scheme, "accrued_pension": pension}
        self.record.rights[person.id] = row
        return Line(dict(row), row, (person.id,))

    def _correct_rights(self, person):
        if person.id in self.record.rights:
            self.office.send("rights", "rights", [self.rights_line(person)])

    def _second_id(self, person):
        """The person is enrolled once more, and their employer uses the new id for a while."""
        if person.second_id or not person.employer:
            return
        person.second_id = second = mistyped(self.record, person.id)
        row = self.record.members[person.id] | {"member_id": second}
        file = self.office.send("members", "second-id", [Line(row, None, (person.id,))])
        self._own_up(file, lambda: self._merge(person, second))

    def _merge(self, person, second):
        office, person.second_id = self.office, None

        def merge():
            step = f"merge {second} {person.id}"
            report = office.correct(step, lambda: office.fund.merge(second, person.id))
            for warning in report.warnings if report else ():
                if idle := re.match(r"(\S+), line (\d+): it withdrew nothing under", warning):
                    about = self.record.line_at(idle[1], int(idle[2])).about
                    self.employers.restate(self.record.jobs[about])
            return report

        if merge():
            return
        rows = office.fund.export("earnings", member=second).cast(str).fill_null("")
        withdrawals = [
            row | {"earnings": "0", "days": "0"}
            for row in rows["member_id", "scheme", "year", "period", "employer"].to_dicts()
        ]
        lines = [Line(each, each, (person.id,)) for each in withdrawals]
        office.send("earnings", "withdrawn", lines, "total")
        assert merge(), f"{second} has no rows left, and yet it cannot be merged."
        for year in sorted({int(row["year"]) for row in withdrawals}):
            self.employers.restate(self.record.jobs[person.id, year])


def event_cells(person, day, event, **cells):
    return {"member_id": person.id, "date": str(day), "event": event, **cells}
