"""The `tranchery` command. Heavy imports wait for their command, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from app import __version__
from app.errors import SetupError
from app.logs import configure_logging
from app.settings import Settings, load_settings

commands = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@commands.callback(invoke_without_command=True)
def options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Price bespoke synthetic CDO tranches from index tranche quotes."""
    if version:
        typer.echo(f"tranchery {__version__}")
        raise typer.Exit


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
) -> None:
    """Serve the API: embedded, unless TRANCHERY_DATABASE_URL and TRANCHERY_REDIS_URL are set."""
    import uvicorn

    from app.api.application import create_application

    settings = load_settings()
    settings.require_one_deployment()
    _prepare_database(settings, upgrade=settings.database_url is None)
    uvicorn.run(
        create_application(settings),
        host=host,
        port=port,
        log_config=None,
        # A held poll would otherwise keep the process for as long as it asked to wait.
        timeout_graceful_shutdown=5,
    )


@commands.command()
def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Jobs to run at once.", show_default="one a core")
    ] = None,
) -> None:
    """Run jobs from Redis, for the production deployment."""
    from app.dispatch.embedded import worker_command

    settings = load_settings()
    if not (settings.database_url and settings.redis_url):
        raise SetupError(
            "a worker needs TRANCHERY_DATABASE_URL and TRANCHERY_REDIS_URL;"
            " the embedded service starts its own"
        )
    _prepare_database(settings, upgrade=False)
    command = [*worker_command("celery_worker"), str(concurrency or os.cpu_count() or 1)]
    os.execv(command[0], command)


@commands.command()
def migrate() -> None:
    """Create the database's tables, or bring them up to date."""
    _prepare_database(load_settings(), upgrade=True)
    typer.echo("The database is up to date.")


def _prepare_database(settings: Settings, *, upgrade: bool) -> None:
    from sqlalchemy.exc import DBAPIError

    from app.store.database import Database

    database = Database(settings)
    try:
        if upgrade:
            database.migrate()
        database.require_current_schema()
    except DBAPIError as error:
        raise SetupError(f"the database cannot be used: {error.orig}") from error
    finally:
        database.close()


def main() -> None:
    configure_logging()
    try:
        commands()
    except SetupError as error:
        sys.exit(f"tranchery: {error}")
