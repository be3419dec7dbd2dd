"""A result in words, tables and figures, from which the terminal's text, the JSON and the HTML report are all made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .page import Page, Table


@dataclass(frozen=True)
class WriteUp:
    title: str
    source: str
    """The data and the settings that it comes from."""
    findings: Sequence[str]
    """The first two are the result in brief."""
    warnings: Sequence[str]
    tables: Sequence[Table]
    """Those that the terminal shows."""
    figures: dict[str, Any]
    details: Callable[[Page], None]
    """Adds the report's plots and tables. It is called only for a report, since matplotlib is slow to import."""
    remarks: Sequence[str] = ()
    """On the data rather than the result, so the terminal sends them to standard error."""
    config: str = ""
    """Lines that put the result to use in a zone's config."""
    closing: Sequence[str] = ()
    """More findings, which the terminal keeps for last so that they stay in view."""

    def json(self) -> dict[str, Any]:
        return {**self.figures, "findings": [*self.findings, *self.closing], "warnings": list(self.warnings)}

    def html(self) -> str:
        page = Page(self.title, self.source)
        for finding in (*self.findings, *self.closing):
            page.text(finding)
        for warning in (*self.warnings, *self.remarks):
            page.warning(warning)
        if self.config:
            page.code(self.config)
        self.details(page)
        return page.html()


def amount(value: float, beside: float | None = None) -> str:
    """A figure with the decimals that show four digits of `beside`, so a co-op's 12.34 MW reads as well as a grid's."""
    size = abs(value if beside is None else beside)
    decimals = sum(size < 10**power for power in range(-2, 4)) if size else 0
    return f"{value:,.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
