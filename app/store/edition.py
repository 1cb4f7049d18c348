"""A token that changes whenever keys, or anything that a spread rests on, do.

An API process remembers keys and answers for as long as the token stays the same. It reads the
token for every request, so what it remembers is never stale, whichever process made the change.
"""

import asyncio
import secrets
import sqlite3
from typing import Protocol

import psycopg
import sqlalchemy as sa

from app.errors import UnavailableError
from app.settings import Settings
from app.store.database import postgres_url, sqlite_path
from app.store.tables import edition

_READ = "SELECT token FROM edition"
_PATIENCE_SECONDS = 5


def new_edition(connection: sa.Connection) -> None:
    """Random rather than counted, so that restoring a backup cannot bring an old one round
    again."""
    connection.execute(edition.update().values(token=secrets.token_hex(16)))


class EditionReader(Protocol):
    """On the event loop, and without SQLAlchemy, either of which costs more than the read."""

    async def read(self) -> str: ...
    async def close(self) -> None: ...


def open_edition(settings: Settings) -> EditionReader:
    return _Postgres(settings) if settings.database_url else _Sqlite(settings)


class _Sqlite:
    def __init__(self, settings: Settings) -> None:
        self._connection = sqlite3.connect(sqlite_path(settings), timeout=1, isolation_level=None)

    async def read(self) -> str:
        try:
            # With a write-ahead log, a reader waits for no writer.
            return str(self._connection.execute(_READ).fetchall()[0][0])
        except sqlite3.OperationalError as error:
            raise UnavailableError from error

    async def close(self) -> None:
        self._connection.close()


class _Postgres:
    """Requests that arrive during one read share the next, so load does not multiply the reads."""

    def __init__(self, settings: Settings) -> None:
        url = postgres_url(settings).set(drivername="postgresql")
        self._url = url.render_as_string(hide_password=False)
        self._connection: psycopg.AsyncConnection[tuple[str]] | None = None
        self._turn = asyncio.Lock()
        self._next: asyncio.Task[str] | None = None

    async def read(self) -> str:
        self._next = self._next or asyncio.create_task(self._read_in_turn())
        return await asyncio.shield(self._next)

    async def _read_in_turn(self) -> str:
        async with self._turn:
            self._next = None
            # A connection that a restart has broken gets one fresh try.
            for is_last in (self._connection is None, True):
                try:
                    async with asyncio.timeout(_PATIENCE_SECONDS):
                        return await self._query()
                except (psycopg.OperationalError, psycopg.InterfaceError, TimeoutError):
                    await self.close()
                    if is_last:
                        break
            raise UnavailableError

    async def _query(self) -> str:
        if self._connection is None:
            self._connection = await psycopg.AsyncConnection.connect(self._url, autocommit=True)
        return (await (await self._connection.execute(_READ)).fetchall())[0][0]

    async def close(self) -> None:
        if self._connection:
            await self._connection.close()
        self._connection = None
