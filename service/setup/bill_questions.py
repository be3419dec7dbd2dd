"""What sets the bill, and what can be run. Each answer is checked against those before it, as the config would be."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from ...models.bills import RESOURCES, Bill, Charge
from ...models.dispatch import DispatchSettings
from ...models.dispatch.tariff import PRESETS as TARIFFS
from ..config.errors import first_cause
from .interview import Interview

PEAK_OF = {"ercot-4cp": "ercot", "pjm-5cp": "pjm", "ontario-5cp": "ieso"}
"""The grid whose peaks a programme bills."""
_TARIFF = f"""
Which peak sets the bill? That of each month (calendar-month), of a month from another day (billing-cycle),
of some months (season) or of the year (annual-peak); or a grid's {", ".join(PEAK_OF)}.
The tariff"""


def ask_tariff(interview: Interview) -> dict[str, Any]:
    """A charge's rules."""
    preset = interview.offer("--tariff", _TARIFF, _tariff, "calendar-month")
    rules: dict[str, Any] = {"preset": preset}
    for needed_by, key, question, parse in (
        ("billing-cycle", "start_day", "The day of the month on which a bill starts", _whole_number),
        ("season", "months", "The season's months, such as 6,7,8,9 or 12,1,2", _months),
    ):

        def checked(text: str, key: str = key, parse: Callable[[str], Any] = parse) -> Any:
            _check([{"name": "demand", **rules, key: (value := parse(text))}], [])
            return value

        if (flag := f"--{key.replace('_', '-')}") in interview.flags or preset == needed_by:
            rules[key] = interview.need(flag, question, checked)
    return rules


@dataclass
class BillQuestions:
    interview: Interview
    charges: list[dict[str, Any]] = field(default_factory=list)
    resources: list[dict[str, Any]] = field(default_factory=list)

    def ask_charges(self, rules: dict[str, Any], supplier: str | None) -> None:
        first = {"name": "supplier's peak", "peak_of": supplier} if supplier else {"name": "demand"}
        self.charges.append(first | rules)
        price = "demand_charge_per_kw"
        question = "The charge for one kW at that peak (blank if unknown)"
        priced = self._fill(self.charges[0], price, "--demand-charge", question)
        if supplier and priced:
            question = "A charge for one kW of your own monthly peak as well (blank for none)"
            self._add(self.charges, {"name": "own demand"}, price, "--own-demand-charge", question)

    def ask_resources(self) -> None:
        shed = {"name": "curtailment", "kind": "curtailment"}
        question = "\nThe MW that a call takes off the meter, by generators or load control (blank for none)"
        if self._add(self.resources, shed, "mw", "--shave-mw", question):
            question = "The minutes of notice that it needs (blank to be called the night before)"
            self._fill(shed, "notice_minutes", "--notice-minutes", question, _whole_number)
            if "demand_charge_per_kw" in self.charges[0]:
                self._fill(shed, "cost_per_call", "--dispatch-cost", "What one call costs (blank if unknown)")
        if mw := self.interview.offer("--battery-mw", "A battery's MW (blank for none)", _size):
            battery = {"name": "battery", "kind": "battery", "mw": mw}
            self.resources.append(battery)
            self.interview.need("--battery-mwh", "Its MWh", self._setter(battery, "mwh", _number))

    def _add(self, tables: list[dict[str, Any]], table: dict[str, Any], key: str, flag: str, question: str) -> bool:
        """Adds the table, unless the answer is blank."""
        tables.append(table)
        if not (answered := self._fill(table, key, flag, question)):
            tables.pop()
        return answered

    def _fill(
        self, table: dict[str, Any], key: str, flag: str, question: str, parse: Callable[[str], Any] | None = None
    ) -> bool:
        put = self._setter(table, key, parse or _number)
        self.interview.offer(flag, question, lambda text: put(text) if _given(text) else table.pop(key, None))
        return key in table

    def _setter(self, table: dict[str, Any], key: str, parse: Callable[[str], Any]) -> Callable[[str], None]:
        def put(text: str) -> None:
            table[key] = parse(text)
            _check(self.charges, self.resources)

        return put


def _check(charges: list[dict[str, Any]], resources: list[dict[str, Any]]) -> None:
    try:
        listed = [RESOURCES[table["kind"]](**table) for table in resources]
        Bill.of(DispatchSettings(), [Charge(**table) for table in charges], listed)
    except ValidationError as error:
        raise ValueError(first_cause(error)) from None


def _tariff(text: str) -> str:
    if text.lower() not in TARIFFS:
        raise ValueError(f'"{text}" is not a tariff. Choose one of {", ".join(TARIFFS)}.')
    return text.lower()


def _number(text: str) -> float:
    if not (match := re.fullmatch(r"[$€£]?([0-9]{0,15}\.?[0-9]{1,9})", text)):
        raise ValueError(f'"{text}" is not a plain number. Write it like 1200 or 2.5.')
    return int(number) if (number := float(match[1])).is_integer() else number


def _given(text: str) -> bool:
    return text.lower() not in ("", "none")


def _size(text: str) -> float | None:
    if not _given(text):
        return None
    if not 0 < _number(text) <= 1e6:
        raise ValueError("give a size above 0, in MW.")
    return _number(text)


def _whole_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ValueError(f'"{text}" is not a whole number.')
    return int(text)


def _months(text: str) -> list[int]:
    return [_whole_number(month) for month in re.split(r"[, ]+", text)]
