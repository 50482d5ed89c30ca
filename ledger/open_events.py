"""Events of years that are not closed. They are in no entry yet: what they give is provisional."""

from schema.store.reader import Store


def open_events(store: Store, condition: str = "true") -> str:
    """SQL for those that meet `condition`. There are none before the accounts are opened."""
    closed = store.state.closed_year
    later = "false" if closed is None else f"year(date) > {closed:d}"
    return store.in_force("events", f"{later} and {condition}")


def count_open_events(store: Store) -> dict[str, int]:
    return dict(
        store.rows(f"select event, count(*) from {open_events(store)} group by 1 order by 1")
    )
