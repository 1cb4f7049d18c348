# export POSTGRES_PASSWORD=...
# docker compose run --build --rm migrate sh -c 'tranchery migrate && tranchery keys create --desk rates'
# docker compose up
x-tranchery: &tranchery
  build: .
  init: true
  environment:
    TRANCHERY_DATABASE_URL: postgresql://tranchery@postgres:5432/tranchery
    TRANCHERY_REDIS_URL: redis://redis:6379/0
    # Kept out of the URL, where it would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  migrate:
    <<: *tranchery
    command: [tranchery, migrate]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *tranchery
    command: [tranchery, serve, --host, 0.0.0.0, --port, "8000"]
    depends_on: *after-migration
    restart: unless-stopped
    # It speaks plain HTTP, so put a proxy that adds TLS in front before publishing it further.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz", timeout=4)
      interval: 10s
      timeout: 5s
      start_period: 120s

  worker:
    <<: *tranchery
    command: [tranchery, worker, --concurrency, "2"]
    depends_on: *after-migration
    restart: unless-stopped
    stop_grace_period: 20s
    healthcheck:
      test:
        - CMD-SHELL
        - celery --broker "$$TRANCHERY_REDIS_URL" inspect ping --timeout 5 --destination "quick@$$(uname -n),long@$$(uname -n)"
      interval: 30s
      timeout: 15s
      start_period: 120s

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: tranchery
      POSTGRES_DB: tranchery
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: while the image initialises, a temporary server answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, tranchery]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # Only cache entries have a lifetime, so volatile-lru never evicts the queue. Nothing is saved:
    # jobs are sent again from the database.
    command: [redis-server, --port, "6379", --save, "", --maxmemory, 512mb, --maxmemory-policy, volatile-lru]
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 2s
      retries: 30

volumes:
  postgres:
