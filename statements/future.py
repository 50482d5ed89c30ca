"""The assumptions behind one year's statements, which are the same for all its editions."""

from pathlib import Path

from ledger.recorded_rules import Books
from projections.future import Future, read_future
from schema.settings.fund import FundSettings
from schema.store.reader import Store


def future_of_statements(
    store: Store, folder: Path, settings: FundSettings, books: Books, year: int
) -> Future:
    """Read the future from the books as they stood when the year's first statement was issued.

    So only a change in fund.toml moves it: not an upgrade, nor a correction to somebody else's pay.
    It leaves `store` rewound.
    """
    first = store.rows(
        "select run, version from runs "
        "where run = (select min(run) from issued_statements where year = ?)",
        year,
    )
    run, version = first[0] if first else (store.state.run, "")
    if version.startswith("1.0."):
        assumptions = settings.assumptions.as_in_release_1()
        settings = settings.model_copy(update={"assumptions": assumptions})
    store.rewind(store.value("select facts_posted_to_run from runs where run = ?", run))
    return read_future(folder, settings, books.rules, store, year)
