"""What commands print. Results go to standard output; notes and progress go to standard error."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from ..config.errors import InputError
from ..reports.write_up import WriteUp
from .options import DEFAULT_CONFIG


def note(message: str) -> None:
    print(message, file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False, default=str))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Columns that hold only figures are set to the right. No cell is read as markup, and none is cut short."""
    cells = [[str(cell) for cell in row] for row in rows]
    table = Table(box=None, pad_edge=False)
    for index, column in enumerate(columns):
        figures = all(row[index].lstrip("+-$")[:1].isdigit() or row[index] in ("", "-") for row in cells)
        table.add_column(Text(column), justify="right" if figures and index else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    if title:
        print(title)
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields `advance(done, total)`. A terminal gets a bar; a log gets a line for each quarter of the work."""
    if sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label.replace("[", r"\["), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    quarters = 0

    def advance(done: int, total: int) -> None:
        nonlocal quarters
        if total and 4 * done // total > quarters:
            quarters = 4 * done // total
            note(f"{label}: {done:,} of {total:,}")

    yield advance


def check_outputs(*outputs: Path | None, sources: Iterable[str | Path | None] = ()) -> None:
    """Before the long work, refuse a path that cannot be written or would overwrite a source or another output."""
    taken = [Path(source).resolve() for source in sources if source]
    taken += [DEFAULT_CONFIG.resolve()] if DEFAULT_CONFIG.exists() else []
    for path in filter(None, outputs):
        if path.is_dir() or not path.parent.is_dir():
            cause = "it is a folder" if path.is_dir() else f"the folder {path.parent} does not exist"
            raise InputError(f"{path}: cannot be written, because {cause}. Give another path.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path}: cannot be written, for lack of permission. Give another path.")
        if path.resolve() in taken:
            raise InputError(f"{path}: this command already reads or writes that file. Give another path.")
        taken.append(path.resolve())


def write_file(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Give another path.") from error
    note(f"Wrote {path}")


def deliver(written: WriteUp, as_json: bool, report: Path | None) -> None:
    """Print a result as text or JSON, and write its report if one is asked for."""
    warnings = [f"Warning: {warning}" for warning in written.warnings]
    if as_json:
        print_json(written.json())
        for warning in warnings:
            note(warning)
    else:
        # The warnings are part of the result, and must stay with it when it is saved to a file.
        print(written.title, written.source, "", *written.findings, *warnings, sep="\n")
        for table in written.tables:
            print()
            print_table(table.columns, table.rows, table.title)
        if written.config:
            print("\nTo use this, put these lines after the zone's own:\n", written.config, sep="\n")
    for remark in written.remarks:
        note(remark)
    if report:
        write_file(report, written.html())
    if written.closing and not as_json:
        print("", *written.closing, sep="\n")
