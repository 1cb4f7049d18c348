"""Everything that a process keeps outside itself, opened from the settings."""

from datetime import timedelta

import sqlalchemy as sa

from app.settings import Settings
from app.store import tables
from app.store.cache import FileShelf, RedisShelf, ScenarioCache
from app.store.collection import Collection
from app.store.database import Database
from app.store.ledger import Ledger


class Store:
    def __init__(self, settings: Settings) -> None:
        self.database = Database(settings)
        self.ledger = Ledger(self.database, timedelta(seconds=settings.lease_seconds))
        self.portfolios = Collection(self.database, tables.portfolios, "portfolio", sa.true())
        self.cache = ScenarioCache(
            RedisShelf(settings.redis_url.get_secret_value(), settings.cache_seconds)
            if settings.redis_url
            else FileShelf(settings.data_dir / "scenarios", settings.cache_megabytes << 20)
        )

    def results(self, kind: str) -> Collection:
        return Collection(self.database, tables.results, kind, tables.results.c.kind == kind)
