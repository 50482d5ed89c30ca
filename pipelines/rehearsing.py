"""The steps that try a reform and change nothing in the fund: rehearse, calibrate, typical."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ledger.fund_notices import refuse_short_life_table
from pipelines.exporting import refuse_as_output
from pipelines.folder import FundFolder
from pipelines.posting import option_named
from pipelines.runners.processes import affordable_workers, process_pool
from pipelines.setup import PRESETS, preset_names
from rehearsal.calibration.calibrating import (
    Calibration,
    calibrations,
    rules_to_calibrate,
    span_to_calibrate,
)
from rehearsal.changed_rules import rules_to_try, with_example_bands
from rehearsal.pack import Rehearsal, RehearsalReport, Request
from rehearsal.partitions import FEW_MEMBERS
from rehearsal.trial import trial_of
from rehearsal.typical import TypicalPensions, typical_of
from reports.table_files import write_table
from schema.partitions import Runner, in_process
from schema.store.reader import Store

_GB_PER_WORKER = 2


def rehearse(
    fund: FundFolder,
    out: Path | None = None,
    *,
    against: Path | None = None,
    changes: Sequence[str] = (),
    parquet: bool = False,
    wage_revaluation: bool = False,
    beside: Sequence[str] = (),
) -> RehearsalReport:
    """Try all four options, and write the evidence pack. See `Request` for the arguments."""
    out = out or fund.out / "rehearsal"
    request = Request(out, changes, against, parquet, wage_revaluation, beside)
    rehearsal = Rehearsal(fund.path, request, {name: PRESETS / name for name in preset_names()})
    with fund.reading() as store, fund.runner() as runner:
        refuse_short_life_table(store, fund.rules())
        return rehearsal.write_pack(store, runner, _on_all_cores(store, runner))


def calibrate(
    fund: FundFolder,
    year: int | None = None,
    option: str = "pure",
    changes: Sequence[str] = (),
    *,
    to: int | None = None,
    lifetime: bool = False,
) -> list[Calibration]:
    """Find the parameters at which the new pensions of `year` to `to` cost what they do today."""
    tried, chosen = rules_to_try(fund.path, changes), option_named(option)
    rules = rules_to_calibrate(tried, year, chosen)
    span = span_to_calibrate(year, to, chosen, lifetime)
    with fund.reading() as store, fund.runner() as runner:
        refuse_short_life_table(store, rules)
        return calibrations(store, runner, trial_of(fund.path, store, rules), span, chosen)


def typical(
    fund: FundFolder,
    option: str | None = None,
    born: Sequence[int] = (),
    *,
    scheme: str | None = None,
    changes: Sequence[str] = (),
    out: Path | None = None,
) -> TypicalPensions:
    """Typical careers' first pensions, by default under every option and in the first scheme."""
    refuse_as_output(fund, out)
    rules = rules_to_try(fund.path, changes)
    with fund.reading() as store:
        careers = typical_of(fund.path, store, with_example_bands(rules) or rules)
    rows = careers.pensions(scheme, option_named(option) if option else None, born)
    if out:
        write_table([rows], out)
    return TypicalPensions(rows, careers)


@contextmanager
def _on_all_cores(store: Store, runner: Runner) -> Iterator[Runner]:
    """A process per core for a large fund with no cluster: threads gain little on this work."""
    workers = affordable_workers(store.resources, _GB_PER_WORKER)
    if runner is not in_process or workers < 2 or store.last_id("member_keys") <= FEW_MEMBERS:
        yield runner
        return
    with process_pool(workers, Rehearsal.__module__) as pool:
        yield pool(workers + 1)
