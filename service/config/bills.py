"""Reading a zone's resources, and checking each `peak_of` against the other zones."""

import difflib
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

from pydantic import BeforeValidator

from ...models.bills import RESOURCES, Charge, Resource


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
                close = difflib.get_close_matches(named, [other for other in charges if other != zone], n=1)
                hint = f'Did you mean "{close[0]}"?' if close else "Add a [[zones]] table with that name and its load."
                raise ValueError(f'{place}: peak_of = "{named}" names no zone. {hint}')
            suppliers[zone].append(named)
    try:
        TopologicalSorter(suppliers).prepare()
    except CycleError as error:
        circle = " -> ".join(f'"{zone}"' for zone in reversed(error.args[1]))
        raise ValueError(f"peak_of runs in a circle: {circle}. Remove it from the zone that supplies.") from None
