from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pytest
import redis
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.errors import NotFoundError, SetupError
from app.schemas.base import Doubt
from app.store.cache import FileShelf, RedisShelf, ScenarioCache
from app.store.ledger import MOST_ATTEMPTS, Ledger, Outcome
from app.store.tables import metadata
from tests.support.servers import spare_port

MATRIX = np.arange(600.0).reshape(20, 30)


def submit(ledger):
    return ledger.submit("calibration", {}, "digest", None)["id"]


def outcome(text):
    return Outcome(Doubt(code="by", detail=text), arrays={"matrix": MATRIX})


def test_the_migrations_build_the_tables_that_the_code_expects(store):
    store.database.migrate()
    with store.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_schema_from_a_newer_version_is_refused(store):
    with store.database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = 'future'"))
    with pytest.raises(SetupError, match="newer version"):
        store.database.migrate()


def test_only_one_of_many_claims_succeeds(store):
    job = submit(store.ledger)
    with ThreadPoolExecutor(8) as threads:
        claims = list(threads.map(store.ledger.claim, [job] * 8))
    assert sum(claim is not None for claim in claims) == 1


def test_a_worker_that_lost_its_lease_stores_nothing(store):
    job = submit(store.ledger)
    late = Ledger(store.database, timedelta(seconds=-1)).claim(job)
    store.ledger.recover_abandoned()
    current = store.ledger.claim(job)
    store.ledger.recover_abandoned()

    assert not store.ledger.renew(late, 0.5, "")
    store.ledger.succeed(late, outcome("late"))
    with pytest.raises(NotFoundError):
        store.results("calibration").get(job)
    store.ledger.succeed(current, outcome("current"))
    assert store.results("calibration").get(job)["document"]["detail"] == "current"


def test_a_results_arrays_come_back_and_go_with_it(store):
    job = store.ledger.submit("set", {}, "digest", None, outcome("upload"))["id"]
    assert (store.result_arrays("set", job)["matrix"] == MATRIX).all()
    store.results("set").delete(job)
    with pytest.raises(NotFoundError):
        store.result_arrays("set", job)


def test_a_job_that_keeps_killing_its_worker_fails(store):
    job, expired = submit(store.ledger), Ledger(store.database, timedelta(seconds=-1))
    for _ in range(MOST_ATTEMPTS):
        assert expired.claim(job)
        expired.recover_abandoned()
    row = store.ledger.jobs.get(job)
    assert (row["status"], expired.claim(job)) == ("failed", None)
    assert "died" in row["error"]["detail"]


def test_a_dispatched_job_is_not_sent_again_at_once(store):
    job = submit(store.ledger)
    (due,) = store.ledger.due_for_dispatch()
    store.ledger.mark_dispatched(due)
    assert (due["id"], store.ledger.due_for_dispatch()) == (job, [])


@pytest.fixture(params=["files", "redis"])
def shelf(request, tmp_path):
    if request.param == "files":
        return FileShelf(tmp_path, 1 << 20)
    url = request.getfixturevalue("redis_server").url
    redis.Redis.from_url(url).flushdb()
    return RedisShelf(url, seconds=60, chunk_bytes=1000)


def remembered(shelf, inputs, matrix):
    return ScenarioCache(shelf, 1 << 20).remember(inputs, lambda: {"matrix": matrix})["matrix"]


def test_the_cache_answers_for_the_same_inputs_and_no_others(shelf):
    remembered(shelf, (MATRIX, 1), MATRIX)
    assert (remembered(shelf, (MATRIX.copy(), 1), -MATRIX) == MATRIX).all()
    for other in [(MATRIX, 2), (MATRIX + 1e-13, 1), (MATRIX.reshape(30, 20), 1)]:
        assert (remembered(shelf, other, -MATRIX) == -MATRIX).all()


@pytest.mark.parametrize("where", [0, 100, 3000, -30])
def test_a_corrupt_entry_is_rebuilt(shelf, monkeypatch, where):
    def damaging(key, value, put=shelf.put):
        put(key, value[:where] + b"\x55" + value[where:][1:])

    monkeypatch.setattr(shelf, "put", damaging)
    remembered(shelf, 1, MATRIX)
    assert (remembered(shelf, 1, MATRIX) == MATRIX).all()


def test_a_cache_that_is_down_is_a_miss():
    shelf = RedisShelf(f"redis://127.0.0.1:{spare_port()}", seconds=60)
    assert (remembered(shelf, 1, MATRIX) == MATRIX).all()


def test_files_stay_under_their_cap(tmp_path):
    shelf = FileShelf(tmp_path, 2500)
    for key in "abcdef":
        shelf.put(key, bytes(1000))
    assert len(list(tmp_path.iterdir())) == 2
