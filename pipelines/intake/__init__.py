"""Taking in what waits in the inbox, and filing each file away."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

from ledger.recorded_rules import books_of, refuse_if_changed
from loaders import notices
from loaders.inbox import table_of
from loaders.kinds.catalogue import KINDS
from loaders.load import LoadReport
from loaders.notices import refusals
from loaders.reader.sources import declared_for
from pipelines.folder import FundFolder
from pipelines.intake import arrivals, filing
from pipelines.intake.filing import Copy
from pipelines.loading import load
from regimes.rules import Rules
from schema.errors import Refused, StorageFailure
from schema.process.files import write_text


@dataclass
class Intake:
    loaded: list[LoadReport] = field(default_factory=list)
    reasons: dict[Path, str] = field(default_factory=dict, repr=False)
    """Why each file was refused, by where it now is. A reason may quote the file."""
    skipped: list[str] = field(default_factory=list)
    """Files still being written, left for the next run."""

    @property
    def refused(self) -> list[Path]:
        return list(self.reasons)

    @property
    def held(self) -> int:
        return sum(each.held + each.newly_held for each in self.loaded)

    @property
    def needs_attention(self) -> bool:
        return bool(self.reasons or self.held)


def take_inbox(fund: FundFolder, intake: Intake | None = None) -> Intake:
    """Load the files table by table, oldest first. A table's files are one run.

    `intake` is filled in as the work goes, so that a failure or a second try forgets nothing.
    """
    rules, intake = fund.rules(), intake or Intake()
    with fund.sole_writer():
        with fund.reading() as store:
            if store.state.option is not None:
                refuse_if_changed(books_of(store), rules)
        _refuse_without_inbox(fund)
        _notice_folders(fund, rules)
        _take_back_grown(fund, rules, intake)
        ready, intake.skipped = arrivals.finished(fund.inbox, rules.settings.flows.quiet_seconds)
        by_table: dict[str, list[Copy]] = {table: [] for table in KINDS}
        refused: dict[Path, str] = {}
        with filing.copying(fund.path) as copy_of:
            for file, mark in ready.items():
                try:
                    copy = copy_of(file)
                    if arrivals.mark_of(file) == mark:
                        by_table[_table_of(copy.path, rules)].append(copy)
                    else:
                        intake.skipped.append(file.name)
                except StorageFailure:
                    raise
                except Refused as refusal:
                    if file.exists():  # Its sender may have taken it back.
                        refused[file] = str(refusal)
            for table, copies in by_table.items():
                if copies:
                    _load(fund, rules, table, copies, intake)
        _refuse(fund, rules, refused, intake)
        intake.skipped += _take_back_grown(fund, rules, intake)
    return intake


def load_and_archive(
    fund: FundFolder, table: str, files: Sequence[Path], **options: Any
) -> list[LoadReport]:
    """`load`, with each file put in the archive. Only one in the inbox leaves its place."""
    with fund.sole_writer(), filing.copying(fund.path) as copy_of:
        copies = [copy_of(file) for file in files]
        try:
            reports = load(fund, table, [copy.path for copy in copies], **options)
        except Refused as refusal:
            message = reduce(lambda text, copy: copy.in_message(text), copies, str(refusal))
            raise type(refusal)(message) from None
        for copy in copies:
            filing.archive(fund.path, copy)
            if copy.original.parent.resolve() == fund.inbox.resolve():
                filing.take_out_of_inbox(fund.path, copy)
    return reports


def _table_of(file: Path, rules: Rules) -> str:
    if (table := table_of(file, rules)) is None:
        raise Refused(
            f"Cannot tell whether {file.name} holds {' or '.join(KINDS)}. "
            "Put one of those words in its name, or give it a source profile in fund.toml."
        )
    return table


def _load(fund: FundFolder, rules: Rules, table: str, copies: list[Copy], intake: Intake) -> None:
    reports = load(fund, table, [copy.path for copy in copies], skip_refused=True)
    outcomes = list(zip(copies, reports, strict=True))
    # On a retry, files that the first try loaded come back as resends. List them only once.
    known = {report.file for report in intake.loaded}
    intake.loaded += [
        report
        for report in reports
        if not report.refusal and not (report.already_loaded_as and report.file in known)
    ]
    for copy, report in outcomes:
        if not report.refusal:
            filing.archive(fund.path, copy)
            filing.take_out_of_inbox(fund.path, copy)
    reasons = {
        copy.original: copy.in_message(str(report.refusal))
        for copy, report in outcomes
        if report.refusal
    }
    _refuse(fund, rules, reasons, intake)


def _refuse(fund: FundFolder, rules: Rules, reasons: Mapping[Path, str], intake: Intake) -> None:
    """Record the refusals before moving the files, so that none is moved without a record."""
    if not reasons:
        return
    places = filing.places_of_refused(fund.path, reasons)
    within = {places[file].relative_to(fund.path).as_posix(): why for file, why in reasons.items()}
    with fund.writing("refuse files") as run:
        refusals.record(run, rules.settings.controls, within)
    for file, place in places.items():
        reason = refusals.printable_name(reasons[file])
        write_text(filing.reason_file(place), f"{reason}\n")
        filing.move(file, place)
        intake.reasons[place] = reason


def _refuse_without_inbox(fund: FundFolder) -> None:
    """Copying a file to an inbox that is not there makes a file of that name."""
    if fund.inbox.is_file():
        raise Refused(
            f"{fund.inbox} is a file, so nothing can arrive in it. Rename it, make a folder of "
            "that name, and move the file into it."
        )


def _notice_folders(fund: FundFolder, rules: Rules) -> None:
    listed = arrivals.listed(fund.inbox)
    names = sorted(ascii(each.name)[1:-1] for each in listed if not each.is_file())
    advice = "is no file, and is left there. Put files in inbox/ itself."
    with fund.reading() as store:
        watched = (notices.open_subjects(store, check) for check in ("inbox", refusals.CHECK))
        if not names and not any(watched):
            return
    with fund.writing("load") as run:
        refusals.close_settled(run, fund.path)
        notices.close_others(run, "inbox", names)
        found = {name: f"inbox/{name} {advice}" for name in names}
        notices.notify(run, rules.settings.controls, "inbox", found)


def _take_back_grown(fund: FundFolder, rules: Rules, intake: Intake) -> list[str]:
    """Deal with files whose upload went on after they were loaded. Names those put back."""
    put_back = []
    for file in filing.grown(fund.path):
        name = refusals.printable_name(file.name)
        grew = f"{name} grew after it was loaded, so that load was cut short."
        undo = "`pensionbook undo` the short one, which `pensionbook export runs` shows"
        adds = declared_for(file, rules.settings, "earnings").amounts == "difference"
        if adds or (fund.inbox / file.name).exists():
            # Loading it again would add its first lines twice, or overwrite a newer file.
            advice = f"{grew} This is the longer file: {undo}, and then load this."
            _refuse(fund, rules, {file: advice}, intake)
            continue
        advice = f"{grew} It is loaded again once whole. If a line was cut in two, {undo}."
        with fund.writing("load") as run:
            subject = f"{run.number} {name}"
            notices.notify(run, rules.settings.controls, "file-grew", {subject: advice})
        filing.move(file, fund.inbox / file.name)
        put_back.append(file.name)
    return put_back
