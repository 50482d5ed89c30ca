"""The steps that put things right: undo, merge and dismiss."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ledger.fund_notices import close_settled
from loaders import notices
from loaders.checks.table import refuse_unknown
from loaders.corrections import merge as merging
from loaders.corrections.report import CorrectionReport
from loaders.corrections.undo import files_to_undo, undo_files
from payroll import settling
from pipelines.folder import FundFolder
from regimes.rules import Rules
from schema.errors import Refused
from schema.store.writer import Run


def _corrected(
    fund: FundFolder, command: str, dry_run: bool, work: Callable[[Run, Rules], CorrectionReport]
) -> CorrectionReport:
    rules = fund.rules()
    with fund.writing(command, dry_run) as run:
        report = work(run, rules)
        close_settled(run, rules)
    return replace(report, run=None) if dry_run else report


def undo(
    fund: FundFolder, file: str | None, number: int | None = None, *, dry_run: bool = False
) -> CorrectionReport:
    """Take back a file, or all that the run `number` loaded, merged, instructed or settled."""
    if not file and number is None:
        raise Refused("Name a file, or a run with --run. `pensionbook export runs` lists both.")

    def work(run: Run, rules: Rules) -> CorrectionReport:
        if not file and number is not None and merging.is_merge(run, number):
            return merging.unmerge(run, rules, fund.path, number)
        if not file and number is not None and settling.is_of_payroll(run, number):
            return settling.take_back(run, rules, number)
        return undo_files(run, rules, fund.path, files_to_undo(run, file, number))

    named = [Path(file).name] if file else []
    command = " ".join(["undo", *named, *([] if number is None else [f"--run {number}"])])
    return _corrected(fund, command, dry_run, work)


def merge(fund: FundFolder, old_id: str, new_id: str, *, dry_run: bool = False) -> CorrectionReport:
    def work(run: Run, rules: Rules) -> CorrectionReport:
        return merging.merge(run, rules, fund.path, old_id, new_id)

    return _corrected(fund, f"merge {old_id} {new_id}", dry_run, work)


def dismiss(fund: FundFolder, numbers: Sequence[int], checks: Sequence[str], reason: str) -> int:
    with fund.writing("dismiss") as run:
        refuse_unknown(checks, "--check")
        return notices.dismiss(run, numbers, checks, reason)
