"""Format versions: making a store, refusing a newer one, and migrating an older one.

SQLAlchemy and Alembic are imported where they are needed: they would add half to a command's start.
"""

import shutil
from pathlib import Path

from duckdb import DuckDBPyConnection

from schema.errors import Refused
from schema.process.files import written_whole
from schema.process.progress import log
from schema.store.connection import CONFIG, connected, failures_explained
from schema.store.locks import in_turn, sole_writer
from schema.store.side_files import private_log
from schema.version import __version__

FORMAT = 2
"""The newest Alembic revision."""

MIGRATIONS = Path(__file__).parent.parent / "migrations"


def format_of(connection: DuckDBPyConnection, path: Path) -> int:
    """The store's format, if this release can use it."""
    run = connection.execute
    marked = run("select 1 from duckdb_tables() where table_name = 'alembic_version'").fetchone()
    version = run("select version_num from alembic_version").fetchone() if marked else None
    if version is None:
        raise Refused(f"{path} is not a pensionbook store. Move it away, or restore a backup.")
    (found,) = version
    if not found.isdigit() or int(found) > FORMAT:
        raise Refused(
            f"{path} has format {found}, and pensionbook {__version__} reads up to format "
            f"{FORMAT}. Upgrade pensionbook."
        )
    return int(found)


def create(connection: DuckDBPyConnection) -> None:
    """Give an empty database the declared tables, marked as Alembic would mark them."""
    from sqlalchemy.schema import CreateTable

    from schema.tables import metadata

    connection.begin()
    for table in metadata.tables.values():
        connection.execute(str(CreateTable(table)))
    connection.execute("create table alembic_version as select ? as version_num", [str(FORMAT)])
    connection.commit()


def upgrade(path: Path) -> None:
    """Bring a database to the current format, in one transaction."""
    from alembic import command
    from alembic.config import Config
    from sqlalchemy import URL, NullPool, create_engine
    from sqlalchemy.exc import DBAPIError

    address = URL.create("duckdb", database=str(path.resolve()))
    engine = create_engine(address, connect_args={"config": dict(CONFIG)}, poolclass=NullPool)
    with failures_explained(path):
        try:
            with engine.connect() as connection, private_log(path), connection.begin():
                config = Config(attributes={"connection": connection})
                config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
                command.upgrade(config, str(FORMAT))
        except DBAPIError as failure:
            raise failure.orig or failure from None


def migrate(path: Path, wait: bool, *, keep_copy: bool = True) -> None:
    """Keep a copy of an older store beside it, then upgrade it."""
    with sole_writer(path.parent, wait):
        with connected(path, wait=wait) as connection:
            found = format_of(connection, path)
            connection.checkpoint()
        if found == FORMAT:
            return
        if not keep_copy:
            upgrade(path)
            return
        copy = path.with_suffix(f".format-{found}.duckdb")
        with written_whole(copy) as scratch:
            shutil.copyfile(path, scratch)
        in_turn(lambda: upgrade(path), path.parent, read_only=False, wait=wait)
        log.info("Migrated the store from format %d to %d. The old one is %s.", found, FORMAT, copy)
