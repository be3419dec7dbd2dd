"""A study in words, tables and figures, from which the terminal, the JSON and the HTML report are all made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class WriteUp:
    title: str
    source: str
    """The file or zone, and the years."""
    findings: Sequence[str]
    """The first two are the study in brief."""
    warnings: Sequence[str]
    tables: Sequence[Table]
    figures: dict[str, Any]
    plots: Callable[[], Sequence[tuple["Figure", str]]]
    """Draws the plots, each with its caption. It is called only for a report, since matplotlib is slow to import."""
    method: str

    def json(self) -> dict[str, Any]:
        return {**self.figures, "findings": list(self.findings), "warnings": list(self.warnings)}

    def html(self) -> str:
        from ..page import Page

        page = Page(self.title, self.source)
        for finding in self.findings:
            page.text(finding)
        for warning in self.warnings:
            page.warning(warning)
        for drawn, caption in self.plots():
            page.plot(drawn, caption)
        for table in self.tables:
            page.heading(table.title)
            page.table(table.columns, table.rows)
        page.heading("Method")
        page.text(self.method)
        return page.html()


def amount(value: float, beside: float | None = None) -> str:
    """A figure with the decimals that show four digits of `beside`, so a co-op's 12.34 MW reads as well as a grid's."""
    size = abs(value if beside is None else beside)
    decimals = sum(size < 10**power for power in range(-2, 4)) if size else 0
    return f"{value:,.{decimals}f}"
