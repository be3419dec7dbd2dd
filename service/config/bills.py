"""Reading a zone's resources and their sources, and checking each `peak_of` against the other zones."""

import difflib
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from ...connectors.registry import SOURCES
from ...connectors.source import Source
from ...models.bills import Battery, Charge, Curtailment, Resource

Measurement = Literal["output", "state_of_charge"]
MEASUREMENTS: tuple[Measurement, ...] = ("output", "state_of_charge")
"""The roles of a resource's own sources. Each is read as if it were load."""


def _load_source(table: object) -> Source:
    kinds = {name: kind for name, kind in SOURCES.items() if "load" in kind.roles}
    if not isinstance(table, dict) or not isinstance(name := table.get("source"), str) or name not in kinds:
        raise ValueError('write one table, as for load: { source = "file", path = "battery.csv" }, "sql" or "modbus".')
    if "weight" in table:
        raise ValueError("only weather sources take a weight. Remove it.")
    return kinds[name].model_validate(table)


LoadSource = Annotated[Source, BeforeValidator(_load_source)]


class Metered(Resource):
    """A resource, with the sources that say what it really does."""

    model_config = ConfigDict(hide_input_in_errors=True)

    output: LoadSource | None = Field(
        default=None, description="Any source of load, for the power that it takes off the meter."
    )

    @property
    def sign(self) -> int:
        """Turns the source's figures into MW off the meter."""
        return 1


class MeteredCurtailment(Curtailment, Metered):
    pass


class MeteredBattery(Battery, Metered):
    charging: Literal["negative", "positive"] = Field(
        default="negative", description="The sign of `output` while it charges."
    )
    state_of_charge: LoadSource | None = Field(
        default=None, description="Any source of load, with no unit of its own, for the energy that it holds."
    )
    state_of_charge_unit: Literal["%", "kWh", "MWh"] = Field(default="%", description="A percentage is of `mwh`.")

    @field_validator("state_of_charge", mode="before")
    @classmethod
    def _read_as_it_stands(cls, table: object) -> object:
        """A source of load gives a figure in MW unchanged."""
        if isinstance(table, dict) and "unit" in table:
            raise ValueError('remove unit, and set state_of_charge_unit = "%", "kWh" or "MWh" beside state_of_charge.')
        return table | {"unit": "MW"} if isinstance(table, dict) else table

    @property
    def sign(self) -> int:
        return 1 if self.charging == "negative" else -1

    def mwh_of(self, state_of_charge: float) -> float:
        return state_of_charge * {"%": self.mwh / 100, "kWh": 0.001, "MWh": 1}[self.state_of_charge_unit]


RESOURCES: dict[str, type[Metered]] = {"battery": MeteredBattery, "curtailment": MeteredCurtailment}


def _resource(table: object) -> Resource:
    if isinstance(table, Resource):
        return table
    kinds = " or ".join(f'kind = "{kind}"' for kind in RESOURCES)
    if not isinstance(table, dict):
        raise ValueError(f"start each resource with [[zones.resources]], and give it a name, mw and {kinds}.")
    if not isinstance(kind := table.get("kind"), str) or kind not in RESOURCES:
        raise ValueError(("it has no kind" if kind is None else f'"{kind}" is not a kind') + f". Set {kinds}.")
    return RESOURCES[kind].model_validate(table)


AnyResource = Annotated[Resource, BeforeValidator(_resource)]


def check_suppliers(charges: Mapping[str, Sequence[Charge]]) -> None:
    """`charges` holds every zone's, by its name. Each `peak_of` must name another zone, and none may lead back."""
    suppliers: dict[str, list[str]] = {zone: [] for zone in charges}
    for zone, listed in charges.items():
        for charge in listed:
            place, named = f'zone "{zone}", charge "{charge.name}"', charge.peak_of
            if named is None:
                continue
            if named == zone:
                raise ValueError(f"{place}: peak_of names the zone itself. Remove it, to bill the zone's own peak.")
            if named not in charges:
                others = {other.casefold(): other for other in charges if other != zone}
                close = [others[match] for match in difflib.get_close_matches(named.casefold(), others, n=1)]
                hint = f'Did you mean "{close[0]}"?' if close else "Add a [[zones]] table with that name and its load."
                raise ValueError(f'{place}: peak_of = "{named}" names no zone. {hint}')
            suppliers[zone].append(named)
    try:
        TopologicalSorter(suppliers).prepare()
    except CycleError as error:
        circle = " -> ".join(f'"{zone}"' for zone in reversed(error.args[1]))
        raise ValueError(f"peak_of runs in a circle: {circle}. Remove it from the zone that supplies.") from None
