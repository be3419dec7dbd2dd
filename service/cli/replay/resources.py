"""The part of `backtest` that plans a battery, or a zone's own charges and resources."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ...config.errors import InputError, first_cause
from ..inputs import Inputs, find_config, text_option
from . import replaying

if TYPE_CHECKING:
    from ....models.backtest.plans import PlanReplay, Supplier
    from ....models.backtest.same_day import SameDay
    from ....models.bills import Battery, Bill
    from ....models.dispatch import DispatchSettings

BatteryMw = Annotated[float | None, text_option("--battery-mw", "MW", "Plan a battery of this power.")]
BatteryMwh = Annotated[float | None, text_option("--battery-mwh", "MWH", "The energy that the battery delivers.")]
Efficiency = Annotated[
    float | None, text_option("--efficiency", "SHARE", "The battery's energy out over energy in. Default: 0.88.")
]
_FLAGS = {"mw": "--battery-mw", "mwh": "--battery-mwh", "efficiency": "--efficiency"}


def battery_of(mw: float | None, mwh: float | None, efficiency: float | None) -> "Battery | None":
    """The battery that the flags describe."""
    given = {key: value for key, value in zip(_FLAGS, (mw, mwh, efficiency), strict=True) if value is not None}
    if not given:
        return None
    if missing := [_FLAGS[key] for key in ("mw", "mwh") if key not in given]:
        raise InputError(f"{', '.join(missing)}: missing. A battery needs both --battery-mw and --battery-mwh.")

    from pydantic import ValidationError

    from ....models.bills import Battery

    try:
        return Battery.model_validate({"name": "battery", **given})
    except ValidationError as failure:
        error = failure.errors()[0]
        place = f"{_FLAGS[str(error['loc'][0])]} {error['input']:g}" if error["loc"] else "--battery-mwh"
        raise InputError(f"{place}: {first_cause(failure)}") from failure


def bill_of(
    inputs: Inputs, dispatch: "DispatchSettings", battery: "Battery | None", price: float | None
) -> "Bill | None":
    """The zone's bill, with `battery` in place of its own batteries. None if there is nothing to plan.

    `price` is per kW, for a battery that is the only resource.
    """
    from ....models.bills import Battery, Bill, Charge
    from ....models.dispatch import Tariff

    zone = inputs.zone
    charges, resources = (zone.charges, zone.resources) if zone else ((), ())
    if battery is None and not charges and not resources:
        return None
    if charges and (price is not None or (zone and dispatch.tariff != zone.dispatch.tariff)):
        raise InputError(
            f'zone "{inputs.name}": its bill is in [[zones.charges]]. Drop --tariff and the flags that set prices.'
        )
    if battery:
        resources = (battery, *(each for each in resources if not isinstance(each, Battery)))
    if price is not None:
        rules = dispatch.tariff.model_dump(exclude_unset=True, exclude={"shave_mw", "dispatch_cost"})
        charges = (replaying.overlay(Charge(name="demand", **rules), {"demand_charge_per_kw": price}),)
        dispatch = dispatch.model_copy(update={"tariff": Tariff()})
    try:
        return Bill.of(dispatch, charges, resources, zone.currency if zone else None)
    except ValueError as error:
        raise InputError(f"{inputs.name}: {error}") from error


def plan_replay(bill: "Bill", job: replaying.Job, same_day: "SameDay | None", config: Path | None) -> "PlanReplay":
    from ....models.backtest.plans import PlanReplay

    suppliers = {name: _supplier(name, find_config(config), job, same_day is not None) for name in bill.suppliers}
    return PlanReplay(bill, job.inputs.history, suppliers, same_day)


def _supplier(name: str, config: Path | None, job: replaying.Job, same_day: bool) -> "Supplier":
    """Another zone of the same config, forecast with its own settings on the same days."""
    from ....models.backtest.plans import Supplier
    from ....models.backtest.replay import Issuer
    from ....models.backtest.same_day import SameDay
    from ..stored import stored_history

    assert config is not None
    zone, history = stored_history(config, name)
    theirs = replaying.prepare(Inputs(name, history, zone), job.schedule)
    history = theirs.inputs.history
    issuer = Issuer(history, theirs.minutes, zone.forecast, zone.rules, job.schedule.refit_every)
    return Supplier(history, issuer, SameDay(history, zone.forecast, zone.rules) if same_day else None)
