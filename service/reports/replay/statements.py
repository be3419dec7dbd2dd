"""What a backtest's plans saved: each month's statement, and their sum."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from ....models.bills import Bill, ChargeLine, ResourceLine, Statement
from ....models.history import local_instant
from ..page import Page, Table
from ..statement import against_perfect, money
from ..write_up import amount, counted


@dataclass(frozen=True)
class Saved:
    bill: Bill
    statements: Sequence[Statement]
    failures: Mapping[date, str]
    """The days on which a plan could not be made, and why."""
    unforecast: Mapping[str, int]
    """By supplier, the days on which it had no forecast."""

    @property
    def share_of_perfect(self) -> float | None:
        """Over all the months. Without prices it is of the cut in MW."""
        compared = [each for each in self.statements if each.share_of_perfect is not None]
        weights = [each.perfect_saving or each.perfect_cut_mw or 0 for each in compared]
        return (
            float(np.average([each.share_of_perfect or 0 for each in compared], weights=weights))
            if any(weights)
            else None
        )

    def total(self, figure: str) -> float | None:
        return round(sum(getattr(each, figure) or 0 for each in self.statements), 2) if self.bill.priced else None

    def json(self) -> dict[str, Any]:
        return {
            "currency": self.bill.currency,
            **{figure: self.total(figure) for figure in ("saving", "costs", "net_saving", "perfect_saving")},
            "share_of_perfect": self.share_of_perfect,
            "failed_days": len(self.failures),
            "statements": [each.json() for each in self.statements],
        }

    def sentence(self) -> str:
        if not self.statements:
            return "The dates hold the start of no billing month, so the plans have no statement."
        months, share = counted(len(self.statements), "month"), self.share_of_perfect
        used = " and ".join(_use([each.resources[row] for each in self.statements]) for row in self._sized)
        if (net := self.total("net_saving")) is None:
            cuts = [
                (line.billed_without_mw or 0) - (line.billed_mw or 0)
                for each in self.statements
                for line in each.charges
            ]
            result = f"took an average of {amount(float(np.mean(cuts or [0])))} MW off the billed demand"
        else:
            result = f"{'saved' if net >= 0 else 'lost'} {abs(net):,.0f}{self._unit(' ')} after costs"
        return f"Over {months} the plans {result}{against_perfect(share)}{used and f', with {used}'}."

    def calls_sentence(self, called: pd.Series, timezone: str) -> str:
        """Over the stated months. `called` is by each hour's start, and a peak is one without dispatch."""
        called = called[called.index >= local_instant(self.statements[0].start, 0, timezone)]
        peaks = {(line.name, at) for each in self.statements for line in each.charges for at in line.set_at_without}
        hours = (called[(called.index <= at) & (called.index > at - timedelta(hours=1))] for _, at in peaks)
        caught = [hour.any() for hour in hours if len(hour)]
        return (
            f"Calls of {counted(int(called.sum()), 'hour')} in all caught {sum(caught):,} of "
            f"{counted(len(caught), 'bill-setting peak')}."
        )

    def remarks(self) -> list[str]:
        lines = [
            f'"{name}" has no forecast for {counted(days, "day")}, so those were planned without its peak.'
            for name, days in self.unforecast.items()
        ]
        if self.failures:
            day = max(self.failures)
            lines.append(
                f"A plan failed on {counted(len(self.failures), 'day')}, the last {day}: {self.failures[day]}."
            )
        return lines

    def table(self) -> Table:
        """A row for each month."""
        bill, resources = self.bill, self.bill.resources
        sums = [f"{name}{self._unit(', ')}" for name in ("Saving", "Costs", "Net")] * bill.priced
        columns = [
            "Month",
            *(f"{charge.name}: MW cut" for charge in bill.charges),
            *(f"{resources[row].name}: {'cycles' if row < len(bill.batteries) else 'calls'}" for row in self._sized),
            *sums,
            "Of perfect",
        ]
        rows = []
        for each in self.statements:
            cuts = {line.name: _cut(line) for line in each.charges}
            rows.append(
                [
                    each.month + ("" if each.final else " (open)"),
                    *(cuts.get(charge.name, "-") for charge in bill.charges),
                    *(_count(each.resources[row]) for row in self._sized),
                    *[money(value) for value in (each.saving, each.costs, each.net_saving)] * bill.priced,
                    "-"
                    if each.share_of_perfect is None or each.share_of_perfect < 0
                    else f"{each.share_of_perfect:.0%}",
                ]
            )
        return Table("Monthly statements", columns, rows)

    def lay_out(self, page: Page) -> None:
        if not self.statements:
            return
        page.heading("Monthly statements")
        page.text(
            "Each resource is taken to have done as planned. Perfect foresight knows the month's load, and is free of "
            "notice and of limits on calls. A month marked open can still change."
        )
        page.table((table := self.table()).columns, table.rows)
        for charge in self.bill.charges:
            page.heading(f"Charge: {charge.name}" + (f", at the peak of {charge.peak_of}" if charge.peak_of else ""))
            columns = ("Month", "Set at", "Billed, MW", "Without dispatch, MW", f"Saving{self._unit(', ')}")
            rows = [
                (each.month, *_line(line))
                for each in self.statements
                for line in each.charges
                if line.name == charge.name
            ]
            shown = len(columns) - (not self.bill.priced)
            page.table(columns[:shown], [row[:shown] for row in rows])
        notes = Counter(note for each in self.statements for note in each.notes)
        if notes:
            page.heading("What the statements assume or lack")
            months = {note: [each.month for each in self.statements if note in each.notes] for note in notes}
            page.table(
                ("Note", "In"),
                [(note, months[note][0] if n == 1 else counted(n, "month")) for note, n in notes.items()],
            )

    @property
    def _sized(self) -> list[int]:
        """The places of the resources that have a size."""
        return [row for row, resource in enumerate(self.bill.resources) if resource.mw]

    def _unit(self, separator: str) -> str:
        return f"{separator}{self.bill.currency}" if self.bill.currency else ""


def _use(lines: Sequence[ResourceLine]) -> str:
    if lines[0].cycles is None:
        return f'{counted(sum(line.calls or 0 for line in lines), "call")} of "{lines[0].name}"'
    return f'{sum(line.cycles or 0 for line in lines):,.1f} cycles of "{lines[0].name}"'


def _count(line: ResourceLine) -> str:
    return str(line.calls) if line.cycles is None else f"{line.cycles:.1f}"


def _cut(line: ChargeLine) -> str:
    if line.billed_mw is None or line.billed_without_mw is None:
        return "-"
    return amount(line.billed_without_mw - line.billed_mw, line.billed_without_mw)


def _line(line: ChargeLine) -> tuple[str, ...]:
    demands = ("-" if mw is None else amount(mw) for mw in (line.billed_mw, line.billed_without_mw))
    set_at = "the ratchet" if line.ratcheted else ", ".join(f"{start:%a %d %b %H:%M}" for start in line.set_at)
    return set_at or "-", *demands, money(line.saving)
