"""`peakward db`: back up, restore and move the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_CONFIG, ConfigPath
from ..output import check_outputs, progress

if TYPE_CHECKING:
    from ...store import Store

db = typer.Typer(help="Back up the database, restore it, or copy it to another.", no_args_is_help=True)


@contextmanager
def _store(config: Path, url: str | None = None) -> Iterator["Store"]:
    """The config's database, or the one at `url`. Neither is migrated, and neither times a long transaction out."""
    from ...config.reading import load_config
    from ...store import Store
    from ...store.database import database_url

    settings = load_config(config)
    place = (url, Path.cwd()) if url else (settings.database.get_secret_value(), settings.folder)
    with Store(database_url(*place), idle_seconds=0) as store:
        yield store


@db.command()
def backup(file: Annotated[Path, typer.Argument(help="A new file.")], config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Write the whole database to one SQLite file. The daemon may keep running."""
    from ...store.transfer import back_up

    check_outputs(file)
    with _store(config) as store, progress("Rows") as advance:
        back_up(store, file, advance)
    print(f"Backed up {store.name} to {file} ({file.stat().st_size / 1e6:,.1f} MB).")


@db.command()
def restore(file: Annotated[Path, typer.Argument(help="A backup.")], config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Fill the config's database, which must hold no history, from a backup."""
    from ...store import transfer

    with _store(config) as store, progress("Rows") as advance:
        rows = transfer.restore(file, store, advance)
    print(f"Restored {rows:,} rows to {store.name}.")


@db.command()
def copy(
    url: Annotated[str, typer.Option("--to", metavar="URL", help="A new database. PGPASSWORD may hold its password.")],
    config: ConfigPath = DEFAULT_CONFIG,
) -> None:
    """Copy the config's database to a new one, such as from SQLite to PostgreSQL. Stop the daemon first."""
    from ...store import transfer

    with _store(config) as source, _store(config, url) as target, progress("Rows") as advance:
        rows = transfer.copy(source, target, advance)
    print(f"Copied {rows:,} rows to {target.name}. Point `database` in {config} at it.")
