"""The Python API: a method per step. One that raises `Refused` has changed nothing."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import polars as pl

from ledger.audit import AuditReport
from ledger.posting import PostingReport
from loaders.corrections.report import CorrectionReport
from loaders.load import LoadReport
from payroll.settling import Settlement
from payroll.totals import PayrollReport
from pensionbook.arguments import AnyPath, Year, arguments_checked
from pipelines import (
    auditing,
    correcting,
    enquiries,
    exporting,
    intake,
    loading,
    paying,
    posting,
    quoting,
)
from pipelines.backups.archive import BackupReport, backup, restore
from pipelines.backups.left_behind import forgo
from pipelines.folder import FundFolder
from pipelines.status import Status, status
from projections.quote import Quote
from schema.process.invocation import calls_recorded
from schema.process.progress import log

if TYPE_CHECKING:
    from projections.cohorts.variants import Projected
    from projections.steering.proposing import Steered
    from rehearsal.calibration.calibrating import Calibration
    from rehearsal.pack import RehearsalReport
    from statements.issuing import StatementsReport


def _path(given: AnyPath | None) -> Path | None:
    return None if given is None else Path(given)


def _several(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


@arguments_checked
@calls_recorded
class Fund:
    """The fund in the folder `path`. With `wait`, calls wait for another process to finish."""

    def __init__(self, path: AnyPath = ".", *, wait: bool = False) -> None:
        self.path = Path(path).resolve()
        self._folder = FundFolder(self.path, wait)

    def __repr__(self) -> str:
        return f"Fund({str(self.path)!r})"

    def load(
        self,
        table: str,
        file: AnyPath,
        *,
        strict: bool = False,
        again: bool = False,
        check: bool = False,
        source: str | None = None,
        amounts: str | None = None,
        accept: str | Sequence[str] = (),
        archive: bool = False,
    ) -> LoadReport:
        """Check and store a file of one of the tables of facts; with `check`, only check."""
        return (intake.load_and_archive if archive and not check else loading.load)(
            self._folder,
            table,
            [Path(file)],
            strict=strict,
            again=again,
            check=check,
            accept=_several(accept),
            source=source,
            conventions={"amounts": amounts} if amounts else None,
        )[0]

    def undo(
        self, file: AnyPath | None = None, *, run: int | None = None, dry_run: bool = False
    ) -> CorrectionReport:
        """Take back a loaded file, or all that `run` loaded, merged, instructed or settled."""
        name = None if file is None else fspath(file)
        return correcting.undo(self._folder, name, run, dry_run=dry_run)

    def merge(self, old_id: str, new_id: str, *, dry_run: bool = False) -> CorrectionReport:
        """Make two ids one person, under `new_id`."""
        return correcting.merge(self._folder, old_id, new_id, dry_run=dry_run)

    def dismiss(self, *notices: int, check: str | Sequence[str] = (), reason: str = "") -> int:
        """Close notices by their number, or all those of a `check`. Gives how many."""
        return correcting.dismiss(self._folder, notices, _several(check), reason)

    def rehearse(
        self, out: AnyPath | None = None, *, against: AnyPath | None = None
    ) -> "RehearsalReport":
        """Try all four options. A failed comparison with `against` is a result: see `passed`."""
        from pipelines.rehearsing import rehearse

        return rehearse(self._folder, _path(out), against=_path(against))

    def typical(
        self,
        option: str | None = None,
        born: Year | Sequence[Year] = (),
        *,
        scheme: str | None = None,
    ) -> pl.DataFrame:
        """The first pensions and replacement rates of typical careers. It needs no members."""
        from pipelines.rehearsing import typical

        births = [born] if isinstance(born, int) else born
        return typical(self._folder, option, births, scheme=scheme).rows

    def calibrate(
        self,
        year: Year | None = None,
        option: str = "pure",
        *,
        to: Year | None = None,
        lifetime: bool = False,
    ) -> list["Calibration"]:
        """By scheme, the k and the replacement rate that keep the cost of new pensions."""
        from pipelines.rehearsing import calibrate

        return calibrate(self._folder, year, option, to=to, lifetime=lifetime)

    def steer(
        self,
        *,
        steering: str | None = None,
        scenario: str | None = None,
        values: Mapping[str, Decimal] | None = None,
        reserve: Decimal | None = None,
        write: bool = False,
    ) -> "Steered":
        """Propose next year's row of each series, with its known `values`; with `write`, add it."""
        from pipelines.steering import steer

        return steer(
            self._folder,
            steering=steering,
            scenario=scenario,
            values=values,
            reserve=reserve,
            write=write,
        )

    def project(
        self,
        to: Year | None = None,
        out: AnyPath | None = None,
        *,
        steering: str | None = None,
        scenario: str | None = None,
        start: Year | None = None,
        reserve: Decimal | None = None,
        by_scheme: bool = False,
        report: bool = True,
    ) -> "Projected":
        """Project the fund to the year `to`, beside the same people with no reform."""
        from pipelines.projecting import project

        return project(
            self._folder,
            to,
            _path(out),
            steering=steering,
            scenario=scenario,
            start=start,
            reserve=reserve,
            by_scheme=by_scheme,
            report=report,
        )

    def open(self, option: str | None = None, *, dry_run: bool = False) -> PostingReport:
        """Open the accounts under `option`, by default the one in fund.toml."""
        return posting.open_accounts(self._folder, option, dry_run=dry_run)

    def close(self, year: Year, *, dry_run: bool = False) -> PostingReport:
        """Post any corrections, then every year not yet closed up to `year`."""
        return posting.close(self._folder, year, dry_run=dry_run)

    def post(self, *, dry_run: bool = False) -> PostingReport:
        """Post the corrections that newly loaded facts call for."""
        return posting.post(self._folder, dry_run=dry_run)

    def restate(self, *, dry_run: bool = False) -> PostingReport:
        """Accept changed rules for closed years, and post the corrections."""
        return posting.restate(self._folder, dry_run=dry_run)

    def payroll(
        self, month: str, *, out: AnyPath | None = None, dry_run: bool = False
    ) -> PayrollReport:
        """Instruct `month`, written as 2025-03. The report's `lines` are the list."""
        report = paying.payroll(self._folder, month, _path(out), dry_run=dry_run)
        for warning in report.warnings:  # An older program does not know to look at them.
            log.warning("%s", warning)
        return report

    def settle(
        self,
        member_id: str,
        amount: Decimal | int | str,
        reason: str,
        *,
        scheme: str | None = None,
        dry_run: bool = False,
    ) -> Settlement:
        """Add `amount` to what the payroll owes a member, or take it off what was overpaid."""
        return paying.settle(self._folder, member_id, amount, reason, scheme, dry_run=dry_run)

    def statements(
        self,
        year: Year,
        *,
        format: str = "html",
        member: str | None = None,
        out: AnyPath | None = None,
    ) -> "StatementsReport":
        """Issue the statements of a closed year that are missing or have changed."""
        from pipelines.statements import issue

        return issue(self._folder, year, format=format, member=member, out=_path(out))

    def balances(self, year: Year | None = None, *, as_of: int | None = None) -> pl.DataFrame:
        """The books at the end of `year`, by default the last closed one. Amounts are decimals."""
        return self.export("balances", year=year, as_of=as_of)

    def export(
        self,
        table: str,
        *,
        year: Year | None = None,
        as_of: int | None = None,
        run: int | None = None,
        member: str | None = None,
    ) -> pl.DataFrame:
        """A table of `pensionbook export`, as it stands or as it stood after the run `as_of`."""
        return pl.concat(
            exporting.parts_of(self._folder, table, as_of, year=year, run=run, member=member)
        )

    def status(self) -> Status:
        """Where the fund stands."""
        return status(self._folder)

    def find(self, text: str) -> pl.DataFrame:
        """Members by part of a name, or by id, national number or birth date."""
        return enquiries.find(self._folder, text)

    def show(self, member_id: str) -> dict[str, Any]:
        """What `pensionbook show --json` writes, with decimals and dates as such."""
        return enquiries.show(self._folder, member_id)

    def quote(
        self,
        member_id: str,
        retire_on: date | str,
        *,
        share: Decimal = Decimal(1),
        household: Literal["single", "family"] | None = None,
    ) -> Quote:
        """A provisional pension, by default at the household's rate on record."""
        assert isinstance(retire_on, date)  # Text has been converted.
        return quoting.quote(self._folder, member_id, retire_on, share, household)

    def explain(self, member_id: str) -> dict[str, Any]:
        """What `pensionbook explain --json` writes, with decimals and dates as such."""
        return auditing.explain(self._folder, member_id)

    def audit(self) -> AuditReport:
        """Check the books. A failed audit is a result: see its `passed` and `findings`."""
        return auditing.audit(self._folder)

    def backup(self, file: AnyPath) -> BackupReport:
        """Write the records and rules to one verified file."""
        return backup(self._folder, Path(file))

    def restore(self, file: AnyPath) -> BackupReport:
        """Verify a backup and put it in place. The folder need not exist yet."""
        return restore(self._folder, Path(file))

    def forgo(self, *runs: int | str, all: bool = False, reason: str = "") -> int:
        """Say that runs which a restore left behind are not to be done again. Gives how many."""
        return forgo(self._folder, runs, reason, every=all)
