"""Telling from the store which of the runs that a restore left behind have been done again."""

from collections import defaultdict
from dataclasses import dataclass

from ledger.late_facts import members_awaiting_post
from pipelines.backups.runs import Work, work_after
from schema.store.reader import Store

_CHANGE_FACTS = ("load", "merge", "undo")


@dataclass
class Entry:
    """A run that a restore left behind."""

    id: str
    work: Work
    after: int
    """The last run that the store shares with its past. Only a later one can do it again."""
    forgone_for: str | None = None


class Comparison:
    """A step of a later run answers for one entry only: two like settlements need two."""

    def __init__(self, store: Store, entries: list[Entry], after: int) -> None:
        self._store = store
        self.later = work_after(store, min([after, *(each.after for each in entries)]))
        self.present = {each.hash for each in self.later} & {each.work.hash for each in entries}
        """The hashes of entries that the store has itself, as after restoring a later backup."""
        self._spare: dict[str, list[int]] = defaultdict(list)
        for work in self.later:
            if work.kind == "steps" and work.hash not in self.present:
                for step in work.steps:
                    self._spare[step].append(work.run)
        self.done_as: dict[str, int] = {}
        """By an entry's id, the run that did it again."""
        self._facts_are_open, self._last_facts = False, 0
        self.open = [
            each
            for each in entries
            if each.forgone_for is None
            and not store.value("select 1 from runs where hash = ?", each.work.hash)
            and not self._is_done(each)
        ]

    def spare_steps(self, work: Work) -> list[str]:
        """Those of a later run that did nothing again."""
        return [step for step in work.steps if work.run in self._spare[step]]

    def _is_done(self, entry: Entry) -> bool:
        work, state = entry.work, self._store.state
        match work.kind:
            case "steps":
                return self._claim(entry)
            case "open":
                return state.option is not None
            case "close":
                return (state.closed_year or 0) >= int(work.command.split()[1])
            case "post":
                posted = state.facts_posted_to_run > max(entry.after, self._last_facts)
                waits = state.option is None or self._facts_are_open
                return not waits and (posted or not members_awaiting_post(self._store))
            case "statements":
                return any(each.run > entry.after and _covers(each, work) for each in self.later)
        return False

    def _claim(self, entry: Entry) -> bool:
        runs = []
        for step in entry.work.steps:
            if run := next((each for each in self._spare[step] if each > entry.after), None):
                self._spare[step].remove(run)
                runs.append(run)
        is_done = len(runs) == len(entry.work.steps)
        if is_done and runs:
            self.done_as[entry.id] = runs[0]
        if entry.work.command.startswith(_CHANGE_FACTS):
            self._facts_are_open |= not is_done
            self._last_facts = max([self._last_facts, *runs])
        return is_done


def _covers(later: Work, lost: Work) -> bool:
    """Statements for everyone answer for those of one member, but not the other way round."""
    if later.command != lost.command:
        return False
    [done], [wanted] = later.steps, lost.steps
    return done in (wanted, wanted.partition(" --member")[0])
