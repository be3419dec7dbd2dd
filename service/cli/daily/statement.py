"""`peakward statement`."""

import re
from datetime import date
from typing import Annotated

import typer

from ...config.errors import InputError
from ..options import DEFAULT_CONFIG, AsJson, ConfigPath, Now, ZoneOption, parse_now
from ..output import print_json, print_table


def statement(
    zone: ZoneOption = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="The month in which the bill starts. By default the open one.")
    ] = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
) -> None:
    """Print a month's statement: what each charge billed with dispatch and without, and what was saved."""
    if as_json and as_csv:
        raise InputError("--json and --csv: only one can be printed. Drop the other.")
    wanted = None if month is None else _month(month)

    from ...reports.csvtext import to_csv
    from ...reports.statement import COLUMNS, Stated
    from ...runner.accounts import Accounts
    from ...runner.runtime import open_runtime

    with open_runtime(config, parse_now(now)) as runtime:
        chosen = runtime.config.zone(zone)
        with runtime.store.read() as connection:
            accounts = Accounts(connection, runtime, chosen, runtime.now())
        stated = Stated(chosen.name, accounts.statement(wanted or accounts.this_month))
    if as_json:
        print_json(stated.json())
    elif as_csv:
        print(to_csv(COLUMNS, ([row.get(name) for name in COLUMNS] for row in stated.rows())), end="")
    else:
        print(f"{stated.zone}, {stated.period}. {stated.standing}.", stated.result, sep="\n")
        for table in (stated.charges, stated.resources):
            if table.rows:
                print()
                print_table(table.columns, table.rows)
        if notes := stated.statement.notes:
            print("", *notes, sep="\n")


def _month(text: str) -> date:
    if not (match := re.fullmatch(r"((?:19|2[01])[0-9]{2})-(0[1-9]|1[0-2])", text)):
        raise InputError(f'--month: "{text}" is not a month. Write YYYY-MM, such as 2026-07.')
    return date(int(match[1]), int(match[2]), 1)
