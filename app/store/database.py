"""Connections to SQLite or Postgres, and the version of their schema."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection as SqliteConnection

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.errors import SetupError
from app.settings import Settings

# An arbitrary number that names our advisory lock.
_MIGRATION_LOCK = 0x7472616E6368

# What SQLAlchemy raises when the database is down or too busy, rather than misused.
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)


class Database:
    def __init__(self, settings: Settings) -> None:
        if settings.database_url:
            self._engine = _postgres(settings.database_url.get_secret_value())
        else:
            self._engine = _sqlite(settings.data_dir)

    def read(self) -> sa.Connection:
        return self._engine.connect()

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction, committed on leaving the block."""
        with self._engine.begin() as connection:
            if connection.dialect.name == "sqlite":
                # A transaction that upgrades from reading fails at once instead of waiting.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def migrate(self) -> None:
        with self.write() as connection:
            if connection.dialect.name == "postgresql":
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if not _is_current(connection):
                command.upgrade(_alembic(connection), "head")

    def require_current_schema(self) -> None:
        with self.read() as connection:
            if not _is_current(connection):
                raise SetupError("the database's schema is out of date: run `tranchery migrate`")

    def close(self) -> None:
        self._engine.dispose()


def _alembic(connection: sa.Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "migrations:.")
    return config


def _is_current(connection: sa.Connection) -> bool:
    scripts = ScriptDirectory.from_config(_alembic(connection))
    found = MigrationContext.configure(connection).get_current_revision()
    if found and found not in {script.revision for script in scripts.walk_revisions()}:
        raise SetupError(f"the database's schema ({found}) is from a newer version of Tranchery")
    return found == scripts.get_current_head()


def _postgres(url: str) -> sa.Engine:
    try:
        parsed = sa.make_url(url).set(drivername="postgresql+psycopg")
    except (sa.exc.ArgumentError, ValueError):
        raise SetupError("TRANCHERY_DATABASE_URL is not a valid URL") from None
    parsed = parsed.set(query={"connect_timeout": "5", **parsed.query})
    return sa.create_engine(parsed, pool_pre_ping=True, hide_parameters=True)


def _sqlite(directory: Path) -> sa.Engine:
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(f"TRANCHERY_DATA_DIR cannot be used: {error}") from error
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(directory / "tranchery.sqlite")),
        # With no isolation level the driver leaves `BEGIN` to `Database.write`.
        connect_args={"timeout": 30, "isolation_level": None},
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: SqliteConnection, _record: object) -> None:
        connection.execute("PRAGMA journal_mode=WAL")
        connection.execute("PRAGMA foreign_keys=ON")

    return engine
