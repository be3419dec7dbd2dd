"""The `peakward` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import os
import re
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..config.errors import InputError, ServiceError
from ..config.secrets import redact
from ..runner.threads import use_one_blas_thread
from .daily.alerts import alerts
from .daily.calls import calls
from .daily.corrections import flags, shaved
from .daily.db import db
from .daily.run import demo, run
from .daily.show import show
from .daily.statement import statement
from .first_steps.check import check
from .first_steps.ingest import ingest
from .first_steps.init import init
from .first_steps.inspect import inspect
from .output import note
from .plan import plan
from .replay.backtest import backtest
from .replay.tune import tune


class _WholeSummaries(TyperGroup):
    """Lists each command with the whole first sentence of its help, which is otherwise cut to fit one line."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        commands = list(self.commands.values())
        for command in commands:
            commands += getattr(command, "commands", {}).values()
            command.short_help = re.split(r"(?<=\.) ", " ".join((command.help or "").split()))[0]


app = typer.Typer(
    cls=_WholeSummaries,
    help="Forecast how high tomorrow's peak can go, and whether to dispatch.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"peakward {version('peakward')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


app.command()(demo)
app.command()(init)
app.command()(check)
app.command()(ingest)
app.command()(inspect)
app.command()(run)
app.command()(show)
app.command()(statement)
app.add_typer(calls, name="calls")
app.add_typer(alerts, name="alerts")
app.add_typer(shaved, name="shaved")
app.add_typer(flags, name="flags")
app.command()(backtest)
app.command()(tune)
app.add_typer(plan, name="plan")
app.add_typer(db, name="db")


def _suit_any_locale() -> None:
    """Names and paths need not be ASCII, even where the locale is. A letter that cannot be shown is escaped."""
    if sys.getfilesystemencoding() == "ascii":
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def main() -> None:
    _suit_any_locale()
    use_one_blas_thread()
    try:
        app()
    except Exception as error:
        from ...connectors.errors import SourceError
        from ...models.errors import ModelError

        if not isinstance(error, ServiceError | SourceError | ModelError):
            raise
        note(redact(f"peakward: {error}"))
        failed = isinstance(error, ServiceError) and not isinstance(error, InputError)
        sys.exit(1 if failed else 2)
