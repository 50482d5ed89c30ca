"""Checking each run's recorded totals against its rows."""

import json
from collections.abc import Iterator

from ledger.totals import as_record, totals_by_run
from schema.store.reader import Store


def wrong_totals(store: Store, first_run: int) -> Iterator[str]:
    stored = totals_by_run(store, first_run)
    for run, text in store.rows(
        "select run, totals from runs where run >= ? order by run", first_run
    ):
        found = as_record(stored.get(run, []))
        try:
            recorded = dict(json.loads(text))
        except (ValueError, TypeError):
            recorded = {}
        for label in sorted(recorded.keys() | found.keys()):
            expected, actual = (side.get(label, [0, "0"]) for side in (recorded, found))
            if expected != actual:
                yield (
                    f"Run {run}, {label}: expected {expected[0]} entries of {expected[-1]} in all, "
                    f"found {actual[0]} of {actual[1]}."
                )
    for run, name, read, accounted in store.rows(
        "select run, name, rows_read, rows_loaded + rows_repeated + rows_held as accounted "
        "from files where rows_read <> accounted"
    ):
        yield f"Run {run}, {name}: {read} rows were read, but {accounted} loaded, repeated or held."
