"""A month's statement in words, tables and rows, the same for the console, the API and the command line."""

from dataclasses import dataclass
from typing import Any

from ...models.bills import ChargeLine, ResourceLine, Statement
from .page import Table
from .write_up import amount, counted

COLUMNS = (
    *("zone", "month", "final", "currency", "line", "name", "peak_of", "set_at", "billed_mw", "billed_without_mw"),
    *("ratcheted", "amount", "saving", "calls", "cycles", "mwh", "measured_share", "cost", "net_saving"),
    *("perfect_saving", "share_of_perfect", "notes"),
)


def money(value: float | None) -> str:
    return "-" if value is None else f"{round(value):,}"


def against_perfect(share: float | None) -> str:
    """A clause to follow a saving. A loss is no share of anything."""
    return f", {share:.0%} of what perfect foresight gets" if share and share > 0 else ""


@dataclass(frozen=True)
class Stated:
    zone: str
    statement: Statement

    def json(self) -> dict[str, Any]:
        return {"zone": self.zone, **self.statement.json()}

    def rows(self) -> list[dict[str, Any]]:
        """With the fields of `COLUMNS`: a row for each charge, one for each resource, and the total."""
        whole = self.json()
        shared = {name: whole[name] for name in ("zone", "month", "currency", "final")}
        total = {name: whole[name] for name in ("saving", "net_saving", "perfect_saving", "share_of_perfect", "notes")}
        rows = [
            *(shared | line | {"line": "charge"} for line in whole["charges"]),
            *(shared | line | {"line": line["kind"]} for line in whole["resources"]),
            shared | total | {"line": "total", "cost": whole["costs"]},
        ]
        return [
            {name: round(cell, 6) if isinstance(cell, float) else cell for name, cell in row.items()} for row in rows
        ]

    @property
    def is_priced(self) -> bool:
        return self.statement.net_saving is not None

    @property
    def period(self) -> str:
        """Such as "July 2026", or "15 Jul to 14 Aug 2026" for a billing cycle."""
        start, end = self.statement.start, self.statement.end
        return f"{start:%B %Y}" if start.day == 1 else f"{start.day} {start:%b} to {end.day} {end:%b %Y}"

    @property
    def standing(self) -> str:
        return "Final" if self.statement.final else "Can still change: a period is open, or its load is not all in"

    @property
    def cut_mw(self) -> float:
        """Off the billed demand, over all the charges."""
        return sum((line.billed_without_mw or 0) - (line.billed_mw or 0) for line in self.statement.charges)

    @property
    def result(self) -> str:
        made = self.statement
        against = against_perfect(made.share_of_perfect)
        if made.net_saving is None:
            return f"Dispatch took {amount(self.cut_mw)} MW off the billed demand{against}. No price is set."
        if not (made.saving or made.costs):
            return "Nothing was saved, and nothing was spent."
        verb = "saved" if made.net_saving >= 0 else "lost"
        return (
            f"Dispatch {verb} {self.money(abs(made.net_saving))}{self.unit(' ')}{against}: "
            f"{self.money(made.saving)} off the charges, less {self.money(made.costs)} of costs."
        )

    @property
    def charges(self) -> Table:
        columns = (
            "Charge",
            "Set at",
            "Billed, MW",
            "Without dispatch, MW",
            f"Amount{self.unit()}",
            f"Saving{self.unit()}",
        )
        shown = len(columns) if self.is_priced else -2
        return Table("Charges", columns[:shown], [self._charge(line)[:shown] for line in self.statement.charges])

    @property
    def resources(self) -> Table:
        columns = ("Resource", "Output", "Used", "MWh", f"Cost{self.unit()}")
        shown = len(columns) if self.is_priced else -1
        return Table("Resources", columns[:shown], [self._resource(line)[:shown] for line in self.statement.resources])

    money = staticmethod(money)

    def unit(self, separator: str = ", ") -> str:
        return f"{separator}{self.statement.currency}" if self.statement.currency else ""

    def _charge(self, line: ChargeLine) -> tuple[str, ...]:
        name = f"{line.name}, at the peak of {line.peak_of}" if line.peak_of else line.name
        set_at = "; ".join(f"{start:%a} {start.day} {start:%b, %H:%M}" for start in line.set_at)
        if set_at:
            set_at += f" ({line.demand_minutes} min)"
        demands = (
            "-" if mw is None else amount(mw, line.billed_without_mw) for mw in (line.billed_mw, line.billed_without_mw)
        )
        return (
            name,
            "The ratchet" if line.ratcheted else set_at or "-",
            *demands,
            *map(self.money, (line.amount, line.saving)),
        )

    def _resource(self, line: ResourceLine) -> tuple[str, ...]:
        used = counted(line.calls or 0, "call") if line.cycles is None else f"{line.cycles:,.1f} cycles"
        share = line.measured_share
        output = "-" if share is None else {0.0: "Assumed", 1.0: "Measured"}.get(share, f"Measured for {share:.0%}")
        return line.name, output, used, f"{line.mwh:,.1f}", self.money(line.cost)
