"""Format versions: making a store, refusing a newer one, and migrating an older one."""

import shutil
from pathlib import Path

from sqlalchemy import Connection

from schema.errors import Refused
from schema.files import written_whole
from schema.progress import log
from schema.store.connection import connected
from schema.store.locks import sole_writer
from schema.version import __version__

FORMAT = 1
"""The newest Alembic revision. Named here so that an ordinary command need not import Alembic."""

MIGRATIONS = Path(__file__).parent.parent / "migrations"


def format_of(connection: Connection, path: Path) -> int:
    """The store's format, if this release can use it."""
    run = connection.exec_driver_sql
    marked = run("select 1 from duckdb_tables() where table_name = 'alembic_version'").first()
    found = run("select version_num from alembic_version").scalar() if marked else None
    if found is None:
        raise Refused(f"{path} is not a pensionbook store. Move it away, or restore a backup.")
    if not found.isdigit() or int(found) > FORMAT:
        raise Refused(
            f"{path} has format {found}, and pensionbook {__version__} reads up to format "
            f"{FORMAT}. Upgrade pensionbook."
        )
    return int(found)


def upgrade(connection: Connection) -> None:
    """Bring an empty or older database to the current format, in one transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, str(FORMAT))
    connection.commit()


def migrate(path: Path, wait: bool) -> None:
    """Keep a copy of an older store beside it, then upgrade it."""
    with sole_writer(path.parent, wait):
        with connected(path, wait=wait) as connection:
            found = format_of(connection, path)
            connection.commit()
            connection.exec_driver_sql("checkpoint")
        if found == FORMAT:
            return
        copy = path.with_suffix(f".format-{found}.duckdb")
        with written_whole(copy) as scratch:
            shutil.copyfile(path, scratch)
        with connected(path, wait=wait) as connection:
            upgrade(connection)
        log.info("Migrated the store from format %d to %d. The old one is %s.", found, FORMAT, copy)
