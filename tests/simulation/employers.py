"""Employers send their returns and corrections: late, twice, and with slips."""

from functools import partial

from tests.simulation.record import JobYear, Line, Slip, money, pay_cells


class Employers:
    def __init__(self, office, employers):
        self.office, self.record, self.random = office, office.record, office.random
        self.employers, self.first_month = employers, office.now
        self.troubled = None
        """Mistakes gather on one year of one person, because faults hide where they meet."""

    def live_month(self):
        office = self.office
        self.work()
        for employer in self.employers:
            due = [each for each in employer.overdue if not office.happens("late return", 0.15)]
            is_one_file = len(due) > 3 or self.random.random() < 0.4
            for periods in [due] if is_one_file else [[each] for each in due]:
                self._send_return(employer, periods)
        while office.happens("correction", 0.22) or self.random.random() < 0.2:
            self._correct()
        if office.happens("resend", 0.05):
            self._resend()
        if office.happens("register", 0.06):
            self._register(self.random.choice(self.employers))

    def work(self):
        for employer in self.employers:
            self._work(employer)

    def _work(self, employer):
        """Enter the period that ended last month in the employer's own books."""
        months = 12 // employer.periods
        if self.office.now % months or self.office.now == self.first_month:
            return
        year, month = divmod(self.office.now - months, 12)
        period = month // months + 1
        for person in self.record.people.values():
            ends = [
                each.year * 12 + each.month - 1 for each in (person.retired, person.died) if each
            ]
            if person.employer is employer and all(year * 12 + month < end for end in ends):
                job = self.record.jobs.setdefault(
                    (person.id, year), JobYear(person, employer, year)
                )
                cents = person.wage // employer.periods + self.random.randrange(20_000)
                job.pay[period] = cents, person.days_a_year // employer.periods
        employer.overdue.append((year, period))

    def _send_return(self, employer, periods):
        lines = []
        for year, period in periods:
            employer.overdue.remove((year, period))
            for job in self.record.jobs.values():
                if job.employer is employer and job.year == year and period in job.pay:
                    job.declared.add(period)
                    lines += self._lines(job, period, employer.amounts)
        if lines:
            self._send(f"{employer.name}-return", lines, employer.amounts, slips=0.25)

    def _lines(self, job, period, amounts):
        cents, days = job.to_date(period) if amounts == "year-to-date" else job.pay[period]
        parts = [(cents, days)]
        if amounts == "lines" and cents:
            bonus = self.random.randrange(1, cents // 4)
            parts = [(cents - bonus, days), (bonus, 0)]
        gives_days = job.employer.gives_days
        return [self._line(job, period, each, days if gives_days else None) for each, days in parts]

    def _line(self, job, period, cents, days=None):
        meant = pay_cells(job, period, cents, days)
        written = meant | {"member_id": job.person.second_id or job.person.id}
        return Line(written, meant, (job.person.id, job.year))

    def _send(self, why, lines, amounts, slips=0.3):
        line, is_silent = self._line_to_spoil(lines), False
        if self.office.happens("unreadable pay", slips / 3):
            column = self.random.choice(["earnings", "earnings", "year", "scheme"])
            line.written[column] += "x"
        elif self.office.happens("mistyped id", slips / 2):
            line.written["member_id"] = mistyped(self.record, line.about[0])
        elif is_silent := self.office.happens("wrong pay", slips / 5):
            line.written["earnings"] = line.written["earnings"].replace(".", "")[:-1]
        file = self.office.send("earnings", why, lines, amounts)
        if is_silent:
            self._own_up(file, partial(self.restate, self.record.jobs[line.about]))

    def _line_to_spoil(self, lines):
        troubled = self.troubled and self.troubled.person.id
        return self.random.choice([each for each in lines if each.about[0] == troubled] or lines)

    def _own_up(self, file, remedy):
        self.record.slips.append(Slip(file, remedy, self.office.now + self.random.randint(0, 4)))

    def _correct(self):
        jobs = [job for job in self.record.jobs.values() if job.as_declared()]
        if self.troubled not in jobs or self.random.random() < 0.12:
            self.troubled = self.random.choice(jobs[-8:] if self.random.random() < 0.8 else jobs)
        job = self.troubled
        periods = [each for each in sorted(job.declared) if job.pay[each][0]]
        period = periods[0] if self.random.random() < 0.6 else self.random.choice(periods)
        ways = [self._arrears] * 3 + [self._new_figure] * 2 + [self._stray_file, self._old_file]
        self.random.choice(ways)(job, period)

    def _arrears(self, job, period):
        cents, days = job.pay[period]
        change = self.random.randint(1, cents // 12) * self.random.choice([1, 1, 1, -1])
        job.pay[period] = cents + change, days
        lines = [self._line(job, period, change)]
        if not self.office.happens("arrears as a total", 0.2):
            return self._send("arrears", lines, "difference")
        file = self.office.send("earnings", "arrears", lines, "total", "difference")
        return self._own_up(file, partial(self.restate, job))

    def _new_figure(self, job, period):
        self._catch_up(job.employer)
        cents, days = job.pay[period]
        is_running = job.employer.amounts == "year-to-date"
        percent = self.random.choice([35, 40, 93, 105, 110] + [0] * (not is_running))
        cents = max(cents * percent // 100, 5_000 + self.random.randrange(5_000)) * bool(percent)
        job.pay[period] = cents, days * bool(cents)
        if is_running and self.random.random() < 0.6:
            later = [each for each in sorted(job.declared) if each >= period]
            lines = [line for each in later for line in self._lines(job, each, "year-to-date")]
            return self._send("running-totals", lines, "year-to-date")
        amounts = "lines" if job.employer.amounts == "lines" else "total"
        return self._send("correction", self._lines(job, period, amounts), amounts)

    def _stray_file(self, job, period, cents=None):
        """A file that was never meant for the fund, such as one from a test system."""
        line = self._lines(job, period, "total")[0]
        line.written["earnings"] = money(cents or job.pay[period][0] * self.random.choice([3, 10]))
        line.meant = None
        file = self.office.send("earnings", "stray", [line], "total")

        def undo():
            if not self.office.correct(
                f"undo {file.name}", lambda: self.office.fund.undo(file.name)
            ):
                self.restate(job)

        self._own_up(file, undo)

    def _old_file(self, job, period):
        """A figure comes again that has been corrected since."""
        now = pay_cells(job, period, job.pay[period][0])
        earlier = (
            line.meant["earnings"]
            for file in self.record.files.values()
            for line in file.lines
            if file.meant_amounts == "total"
            and line.meant
            and line.about == (job.person.id, job.year)
            if line.meant["period"] == now["period"] and line.meant["earnings"] != now["earnings"]
        )
        self._stray_file(job, period, int(next(earlier, "0").replace(".", "")))

    def _resend(self):
        """A file comes a second time, with its lines in another order."""
        files = [each for each in self.record.files.values() if each.table == "earnings"]
        file = self.random.choice(files[-5:])
        if any(line.meant is None for line in file.lines):
            return
        rows = [line.written for line in reversed(file.lines)]
        path = self.office.write(f"again-{len(self.office.steps)}-{file.name}", rows)
        report = self.office.load("earnings", path, amounts=file.amounts)
        assert report.already_loaded_as, f"{path.name} is loaded a second time."

    def _register(self, employer):
        """An employer is entered in the register, or changes its name there."""
        office = self.office
        meant = {"employer": employer.name, "name": f"Made-up {len(office.steps)}"}
        if employer.name not in self.record.employers or self.random.random() < 0.5:
            meant["frequency"] = {1: "year", 4: "quarter", 12: "month"}[employer.periods]
        line = Line(dict(meant), meant, (employer.name,))
        if self.random.random() < 0.25:
            line.meant = None
            file = office.send("employers", "stray", [line])
            return self._own_up(file, partial(office.undo, file))
        self.record.employers[employer.name] = self.record.employers.get(employer.name, {}) | meant
        if "frequency" in meant and self.random.random() < 0.4:
            line.written["frequency"] += "x"
        return office.send("employers", "register", [line])

    def _catch_up(self, employer):
        self._send_return(employer, list(employer.overdue))

    def restate(self, job):
        """The employer gives the whole year again, as its books have it."""
        self._catch_up(job.employer)
        lines = [line for each in sorted(job.declared) for line in self._lines(job, each, "total")]
        self.office.send("earnings", "restated", lines, "total")


def mistyped(record, member_id):
    written = f"{member_id}x{len(record.person_of)}"
    record.person_of[written] = member_id
    return written
