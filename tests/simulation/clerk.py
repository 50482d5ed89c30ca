"""The clerk asks the senders what they meant, and accepts, mends, undoes, merges and settles."""

from decimal import Decimal

from loaders.checks.table import CHECKS


class Clerk:
    def __init__(self, office):
        self.office, self.record, self.random = office, office.record, office.random
        self.fund = office.fund
        self.exported = {}
        """The rows of an export that has been lying on the desk, by their file and line."""

    def live_month(self):
        office = self.office
        self._hear_senders(office.now)
        if office.held() and self.random.random() < 0.35:
            self._work_on_held(share=self.random.choice([0.6, 1]))
        elif office.held() and office.happens("export put aside", 0.3):
            office.note("export held, for later")
            self.exported = {(row["file"], row["line"]): row for row in office.held()}
        if office.happens("wrong merge", 0.03):
            self._merge_strangers()
        if office.happens("dismissal", 0.03):
            office.do("dismiss all notices", lambda: self.fund.dismiss(check=list(CHECKS)))

    def clear_desk(self):
        """Leave nothing open. Mending one row can bring another to light, so it takes rounds."""
        for _ in range(8):
            self._hear_senders(None)
            if not (self.office.held() or self.record.slips):
                return
            self._work_on_held(share=1)
        raise AssertionError(f"The clerk cannot clear these held rows: {self.office.held()}")

    def _hear_senders(self, now):
        for slip in [each for each in self.record.slips if now is None or each.due <= now]:
            held = [self._line(row) for row in self.office.held()]
            wrong = [line for line in slip.file.lines if slip.file.is_wrong(line)]
            if all(any(line is each for each in held) for line in wrong) and wrong:
                continue  # The fund has caught it, so it is dealt with as a held row.
            self.record.slips.remove(slip)
            if wrong:
                slip.remedy()

    def _line(self, row):
        return self.record.line_at(row["file"], row["line"])

    def _work_on_held(self, share):
        for name in dict.fromkeys(row["file"] for row in self.office.held()):
            if self.random.random() < share / 2:
                self._take_short_cut(self.record.files[name])
        sheets, exported, self.exported = {}, self.exported, {}
        for row in self.office.held():
            row = exported.get((row["file"], row["line"]), row)
            file = self.record.files[row["file"]]
            amounts = file.meant_amounts if file.amounts != file.meant_amounts else None
            if self.random.random() < share:
                row = self._mended(row)
            elif amounts or self.random.random() < 0.5:
                continue  # A row can be left in the sheet as it is, or be deleted from it.
            sheets.setdefault((file.table, amounts), []).append(row)
        for (table, amounts), rows in sheets.items():
            self._load_sheet(table, amounts, rows)

    def _take_short_cut(self, file):
        """The ways that need no sheet: a merge, `--accept`, or the right `--amounts`."""
        office, path = self.office, self.office.folder / "sent" / file.name
        rows = [row for row in office.held() if row["file"] == file.name]
        lines = [self._line(row) for row in rows]
        causes = {row["cause"].partition(":")[0] for row in rows}
        if file.amounts != file.meant_amounts:
            if rows and self._is_last_word(file):
                self._load_as_meant(file)
        elif causes and causes <= set(CHECKS) and not any(map(file.is_wrong, lines)):
            office.load(file.table, path, amounts=file.amounts, accept=sorted(causes))
        else:
            for written in dict.fromkeys(row["member_id"] for row in rows):
                person = self.record.people.get(self.record.person_of.get(written))
                if person and written != person.second_id and person.id in self.record.members:
                    self._merge(written, person.id)

    def _merge(self, old, new):
        return self.office.correct(f"merge {old} {new}", lambda: self.fund.merge(old, new))

    def _is_last_word(self, file):
        """A file that is loaded again comes after all others, which must not be about its rows."""
        files = list(self.record.files.values())
        later = {line.about for each in files[files.index(file) + 1 :] for line in each.lines}
        return not any(line.about in later for line in file.lines)

    def _load_as_meant(self, file):
        path = self.office.folder / "sent" / file.name
        if not self.office.load(file.table, path, amounts=file.meant_amounts).already_loaded_as:
            file.amounts = file.meant_amounts

    def _mended(self, row):
        line = self._line(row)
        line.put_right = True
        if line.meant is None:
            return row | {"discard": "yes"}
        wrong = {name: cell for name, cell in line.meant.items() if cell != line.written[name]}
        return row | wrong | {"accept": "yes"}

    def _load_sheet(self, table, amounts, rows):
        office = self.office
        path = office.write(f"held-{len(office.steps)}.csv", rows)
        office.load(table, path, amounts=amounts)
        for row in rows:
            word = "discarded" if row["discard"] else "mended" if row["accept"] else "left"
            office.note(f"  {word}: {row['file']}, line {row['line']}")
        if office.happens("sheet loaded twice", 0.1):
            # Saved once more, it is another file with the same rows.
            office.load(table, office.write(f"again-{path.name}", rows[::-1]), amounts=amounts)
        if amounts and office.happens("mended both ways", 0.4):
            # A colleague loads the first file once more, with the flag that it lacked.
            file = self.record.files[rows[0]["file"]]
            if self._is_last_word(file):
                self._load_as_meant(file)
        elif office.happens("sheet undone", 0.08):
            undone = office.correct(f"undo {path.name}", lambda: self.fund.undo(path.name))
            if undone:
                office.load(table, path, amounts=amounts)

    def _merge_strangers(self):
        office = self.office
        if merged := self._merge(*self.random.sample(sorted(self.record.members), 2)):
            if self.random.random() < 0.5:
                office.do("post", self.fund.post)
            undone = office.correct(
                f"undo --run {merged.run}", lambda: self.fund.undo(run=merged.run)
            )
            assert undone, "Nothing was built on the merge, and yet it cannot be undone."

    def settle(self, lines):
        """The heirs repay what no pension is left to recover from, or somebody gets an advance."""
        for member_id, scheme, due, overpaid in lines[
            "member_id", "scheme", "due", "overpaid"
        ].rows():
            if overpaid and not due and self.random.random() < 0.3:
                self._settle(member_id, scheme, overpaid, "repaid")
            elif due and self.office.happens("advance", 0.01):
                self._settle(member_id, scheme, Decimal(-200), "advance")

    def _settle(self, member_id, scheme, amount, reason):
        office, fund = self.office, self.fund
        step = f"settle {member_id} {amount}"
        done = office.do(step, lambda: fund.settle(member_id, amount, reason, scheme=scheme))
        if office.happens("settlement undone", 0.15):
            office.do(f"undo --run {done.run}", lambda: fund.undo(run=done.run))
        else:
            self.record.settled.append((member_id, scheme, amount))
