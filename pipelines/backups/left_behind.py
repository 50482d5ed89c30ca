"""What a fund has recorded that a backup lacks."""

from dataclasses import dataclass
from pathlib import Path

from schema.store.connection import STORE_NAME, connected


@dataclass(frozen=True)
class LeftBehind:
    runs: list[tuple[int, str, str, str | None]]
    """The number, start, command and files of each."""
    statements: list[tuple[int, str, int]]
    """The year, format and number of those that these runs issued."""


def left_behind(folder: Path, unpacked: Path, wait: bool) -> LeftBehind:
    """Compare the two stores without migrating either: every format has the tables it reads."""
    with connected(unpacked / STORE_NAME, read_only=True) as backup:
        kept = {each for (each,) in backup.execute("select hash from runs").fetchall()}
    with connected(folder / STORE_NAME, read_only=True, wait=wait) as present:
        runs = present.execute(
            """select hash, run, started_at, command,
                   (select string_agg(name, ', ' order by id) from files f where f.run = r.run)
               from runs r order by run"""
        ).fetchall()
        lost = [tuple(run) for hashed, *run in runs if hashed not in kept]
        statements = present.execute(
            "select year, format, count(*) from issued_statements "
            "where run in (select unnest(?::integer[])) group by all order by all",
            [[run[0] for run in lost]],
        ).fetchall()
    return LeftBehind(lost, statements)
