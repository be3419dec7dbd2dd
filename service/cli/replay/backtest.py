"""`peakward backtest`: replay a zone's history and score what would have been published."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...config.errors import InputError
from .. import inputs
from ..first_steps.inspect import Column, DateOrder, Decimal, Stamps, TemperatureUnit, Unit
from ..inputs import text_option
from ..options import AsJson
from ..output import deliver, note, write_file
from . import replaying, resources

if TYPE_CHECKING:
    from ....models.backtest import Replay


def backtest(
    *,
    load: inputs.Load = None,
    weather: inputs.Weather = None,
    weather_forecasts: inputs.WeatherForecasts = None,
    operator_forecasts: inputs.OperatorForecasts = None,
    timezone: inputs.Timezone = None,
    holidays: inputs.Holidays = None,
    latitude: replaying.Latitude = None,
    longitude: replaying.Longitude = None,
    load_delay: replaying.LoadDelay = None,
    config: inputs.ConfigFile = None,
    zone: inputs.ZoneName = None,
    first: replaying.FromOrYear = None,
    last: replaying.ToOrLatest = None,
    issue_time: replaying.IssueTime = None,
    refit_every: replaying.RefitEvery = 30,
    model: replaying.Model = None,
    risk: Annotated[
        float | None, text_option("--risk", "SHARE", "The share of days that may exceed the bound. Default: 0.002.")
    ] = None,
    policy: Annotated[str | None, text_option("--policy", "NAME", "month-peak (the default) or local-peak.")] = None,
    window_hours: Annotated[
        int | None, text_option("--window-hours", "HOURS", "The length of the window to shave. Default: 3.")
    ] = None,
    same_day: Annotated[
        bool, typer.Option("--same-day", help="Let each day's own load change its call, as the daemon does.")
    ] = False,
    notice_minutes: Annotated[
        int | None,
        text_option("--notice-minutes", "MINUTES", "With --same-day: the warning needed to start or stop a call."),
    ] = None,
    tariff: replaying.TariffPreset = None,
    demand_charge: Annotated[
        float | None, text_option("--demand-charge", "PRICE", "The charge for one kW of a period's billed demand.")
    ] = None,
    shave_mw: Annotated[float | None, text_option("--shave-mw", "MW", "What a dispatch takes off the meter.")] = None,
    dispatch_cost: Annotated[float | None, text_option("--dispatch-cost", "PRICE", "What one dispatch costs.")] = None,
    battery_mw: resources.BatteryMw = None,
    battery_mwh: resources.BatteryMwh = None,
    efficiency: resources.Efficiency = None,
    out: Annotated[Path | None, text_option("--out", "FILE.csv", "Write each day's forecast.")] = None,
    hourly_out: Annotated[
        Path | None, text_option("--hourly-out", "FILE.csv", "Write each hour's forecast, and whether it was called.")
    ] = None,
    report: Annotated[
        Path | None, text_option("--report", "FILE.html", "Write a page of plots, with the other model beside it.")
    ] = None,
    as_json: AsJson = False,
    demand_minutes: inputs.DemandMinutes = None,
    column: Column = None,
    unit: Unit = None,
    stamps: Stamps = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    temperature_unit: TemperatureUnit = None,
) -> None:
    """Replay history as the daemon would have seen it, and score the forecasts and the calls."""
    flags = dict(locals())
    schedule = replaying.Schedule.from_flags(first, last, issue_time, refit_every)
    if notice_minutes is not None and not same_day:
        raise InputError("--notice-minutes: it applies to calls that follow the day. Add --same-day, or drop it.")
    battery = resources.battery_of(battery_mw, battery_mwh, efficiency)
    # A battery alone has a price to plan against, with no call to size or to pay for.
    battery_price = demand_charge if battery and shave_mw is None and dispatch_cost is None else None
    given = replaying.open_inputs(flags, outputs=[out, hourly_out, report])
    settings = replaying.chosen_settings(
        given,
        forecast={"model": model, "risk": risk},
        dispatch={"policy": policy, "window_hours": window_hours, "notice_minutes": notice_minutes},
        tariff={
            "preset": tariff,
            "demand_charge_per_kw": demand_charge if battery_price is None else None,
            "shave_mw": shave_mw,
            "dispatch_cost": dispatch_cost,
        },
    )
    bill = resources.bill_of(given, settings[1], battery, battery_price)
    if bill and given.zone and given.zone.charges:
        # As in the daemon, one plain charge with no resource is followed as a tariff.
        settings, bill = (settings[0], bill.rules), bill if battery or given.zone.is_planned else None
    job = replaying.prepare(given, schedule)

    from ....models.backtest.curves import LaterCurves
    from ....models.backtest.same_day import SameDay

    same_day_replay = SameDay(job.inputs.history, *settings) if same_day else None
    plans = bill and resources.plan_replay(bill, job, same_day_replay, config)
    later_curves = LaterCurves() if report else None
    run = job.run(*settings, [follower for follower in (same_day_replay, plans, later_curves) if follower])
    if out:
        write_file(out, _csv(run))
    if hourly_out:
        write_file(hourly_out, _hourly_csv(run))

    from ...reports.replay.backtest import write_up
    from ...reports.replay.findings import examine

    findings = examine(given.title, run, job.observed_weather, job.caveats, plans, later_curves, same_day_replay)
    deliver(write_up(findings, lambda: _rival(job, run)), as_json, report)


def _csv(run: "Replay") -> str:
    from ....models.forecast import LEVELS

    chances = ["local_peak_likelihood", "peak_percentile", "month_peak_probability"]
    rows = run.days.loc[:, [*LEVELS, "upper_bound", *chances, "dispatch", "window_start", "window_end"]]
    rows = rows.assign(dispatch=rows["dispatch"].map({True: "true", False: "false"}))
    return rows.to_csv(float_format="%.10g", lineterminator="\n")


def _hourly_csv(run: "Replay") -> str:
    import numpy as np

    flags = run.hours.select_dtypes(bool)
    rows = run.hours.assign(**{str(name): np.where(flags[name], "true", "false") for name in flags})
    stamps = np.datetime_as_string(rows.index.to_numpy("datetime64[s]"), timezone="UTC")
    return rows.set_axis(stamps).to_csv(index_label="timestamp", float_format="%.7g", lineterminator="\n")


def _rival(job: replaying.Job, run: "Replay") -> "Replay | None":
    """The same days under the other model."""
    other = "calibrated" if run.forecast_settings.model == "triangular" else "triangular"
    try:
        return job.run(run.forecast_settings.model_copy(update={"model": other}), run.dispatch_settings)
    except InputError as error:
        note(f"The report leaves out {other}. {error}")
        return None
