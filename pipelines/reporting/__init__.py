"""The report of a flow run, in `out/runs/`: a page to read, and the same as JSON."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from decimal import Decimal
from itertools import count
from pathlib import Path

from loaders.rules.reading import read_settings
from pipelines.batches import Batch
from pipelines.folder import FundFolder
from pipelines.reporting import listings
from pipelines.reporting.page import page_of
from pipelines.reporting.record import RunRecord
from regimes.rules import RULES_FILE
from reports import write_html
from schema.errors import Refused
from schema.process.files import write_text
from schema.process.invocation import invocation


class Reporter:
    def __init__(self, fund: FundFolder, flow: str, batch: Batch) -> None:
        self.fund = fund
        self.record = RunRecord(flow, str(fund.path), _now(), invocation(), batch)
        self._last_run_before, self._stored = 0, listings.Stored()
        self._path: Path | None = None
        with suppress(Refused):
            self.record.fund = read_settings(fund.path).name

    def note_last_run(self) -> None:
        """Note where the store stands, to report only what follows. Call it holding the lock."""
        with self.fund.reading() as store:
            self._last_run_before = store.state.run

    def read_store(self) -> None:
        """Call it after the last step, and before another writer can get in."""
        try:
            with self.fund.reading() as store:
                self._stored = listings.stored(store, self.fund, self._last_run_before)
        except Refused as refusal:
            self.record.batch.own_concerns.append(f"The report lacks the notices. {refusal}")

    def finish(self) -> None:
        record, batch, stored = self.record, self.record.batch, self._stored
        record.ended_at = _now()
        batch.new_notices, record.still_open = stored.new_notices, stored.still_open
        batch.own_concerns += stored.concerns
        record.listings = listings.in_order(batch, self.fund.path, stored)
        self.write()

    def write(self) -> None:
        if not (self.fund.path / RULES_FILE).is_file():
            return  # A mistyped path gets no folders.
        record = self.record
        if self._path is None:
            stem = f"{record.started_at:%Y-%m-%d-%H%M%S}-{record.flow}"
            names = (f"{stem}{f'_{n}' if n > 1 else ''}.html" for n in count(1))
            paths = (self.fund.out / "runs" / name for name in names)
            self._path = next(path for path in paths if not path.exists())
        write_html(page_of(record), self._path)
        text = json.dumps(record.as_json(), indent=1, default=_as_text)
        write_text(self._path.with_suffix(".json"), text + "\n")
        record.batch.report = self._path


@contextmanager
def reported(fund: FundFolder, flow: str, batch: Batch) -> Iterator[Reporter]:
    """Write a report however the block ends, and one at its start in case of a kill."""
    reporter = Reporter(fund, flow, batch)
    with suppress(Refused):  # A full disk may clear up while the steps are retried.
        reporter.write()
    try:
        yield reporter
    except Refused as refusal:
        batch.failure = refusal
        raise
    except BaseException as error:
        # A library's message can quote the data, so only its kind is named.
        ending = "failed with" if isinstance(error, Exception) else "was interrupted by"
        batch.failure = Refused(f"The run {ending} {type(error).__name__}. Run it again.")
        raise
    finally:
        try:
            reporter.finish()
        except Refused as refusal:
            batch.own_concerns.append(f"The report is not written. {refusal}")


@contextmanager
def reported_if_failing(fund: FundFolder, flow: str) -> Iterator[None]:
    """For what comes before a flow, such as starting its server."""
    try:
        yield
    except Refused:
        with reported(fund, flow, Batch()):
            raise


def _now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def _as_text(value: object) -> str:
    """Amounts become strings, so that no reader takes money for a float."""
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
