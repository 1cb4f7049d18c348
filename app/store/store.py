"""Everything that a process keeps outside itself, opened from the settings."""

import io
from datetime import timedelta
from typing import TypeVar

import sqlalchemy as sa

from app.errors import NotFoundError
from app.schemas.results import Stored
from app.settings import Settings
from app.store import tables
from app.store.cache import FileShelf, RedisShelf, ScenarioCache, Shelf
from app.store.collection import Collection
from app.store.database import Database
from app.store.ledger import Ledger
from app.store.packing import Arrays, unpack

_Result = TypeVar("_Result", bound=Stored)


class Store:
    def __init__(self, settings: Settings) -> None:
        self.database = Database(settings)
        self.ledger = Ledger(self.database, timedelta(seconds=settings.lease_seconds))
        self.portfolios = Collection(self.database, tables.portfolios, "portfolio", sa.true())
        most_bytes = settings.cache_megabytes << 20
        shelf: Shelf = FileShelf(settings.data_dir / "scenarios", most_bytes)
        if settings.redis_url:
            shelf = RedisShelf(settings.redis_url.get_secret_value(), settings.cache_seconds)
        self.cache = ScenarioCache(shelf, most_bytes)

    def results(self, kind: str) -> Collection:
        noun = kind.replace("_", " ")
        return Collection(self.database, tables.results, noun, tables.results.c.kind == kind)

    def read_result(self, kind: str, identifier: str, schema: type[_Result]) -> _Result:
        row = self.results(kind).get(identifier)
        return schema.model_validate({**row, **row["document"]})

    def result_arrays(self, kind: str, identifier: str) -> Arrays:
        chunks = tables.result_chunks.c
        data = (
            sa.select(chunks.data).where(chunks.result_id == identifier).order_by(chunks.position)
        )
        packed = io.BytesIO()
        with self.database.read() as connection:
            packed.writelines(connection.scalars(data.execution_options(yield_per=1)))
        if not packed.tell():
            raise NotFoundError(self.results(kind).noun, identifier)
        return unpack(packed.getvalue())
