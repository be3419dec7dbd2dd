"""`peakward tune`: choose the two thresholds of the `local-peak` policy."""

from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from .. import inputs
from ..first_steps.inspect import Column, DateOrder, Decimal, Stamps, TemperatureUnit, Unit
from ..inputs import text_option
from ..options import AsJson
from ..output import deliver, note
from . import replaying

MAX_WEIGHT = 1e9


def tune(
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
    first: replaying.From,
    last: replaying.To,
    split: Annotated[
        str | None,
        text_option("--split", "DATE", "Tune before this day and score from it. Default: score the last third."),
    ] = None,
    dispatch_weight: Annotated[
        float, typer.Option(metavar="WEIGHT", help="The penalty for dispatching on 1% of days.")
    ] = 1.0,
    miss_weight: Annotated[float, typer.Option(metavar="WEIGHT", help="The penalty for missing 1% of peaks.")] = 1.0,
    issue_time: replaying.IssueTime = None,
    refit_every: replaying.RefitEvery = 30,
    model: replaying.Model = None,
    tariff: replaying.TariffPreset = None,
    report: Annotated[Path | None, text_option("--report", "FILE.html", "Write a page with the heat maps.")] = None,
    as_json: AsJson = False,
    demand_minutes: inputs.DemandMinutes = None,
    column: Column = None,
    unit: Unit = None,
    stamps: Stamps = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    temperature_unit: TemperatureUnit = None,
) -> None:
    """Choose the local-peak thresholds on earlier years, and score them on later ones."""
    flags = dict(locals())
    schedule = replaying.Schedule.from_flags(first, last, issue_time, refit_every)
    split_day = None if split is None else inputs.checked("--split", inputs.iso_date, split)
    for flag, weight in (("--dispatch-weight", dispatch_weight), ("--miss-weight", miss_weight)):
        if not 0 < weight <= MAX_WEIGHT:
            raise InputError(f"{flag} {weight:g}: it must be above 0 and at most {MAX_WEIGHT:,.0f}.")
    given = replaying.open_inputs(flags, outputs=[report])
    if given.zone and given.zone.charges:
        raise InputError(
            f'zone "{given.name}": its bill is in [[zones.charges]], which the local-peak policy cannot follow. '
            "It has no thresholds to tune."
        )
    forecast, dispatch = replaying.chosen_settings(given, {"model": model}, {}, {"preset": tariff})
    job = replaying.prepare(given, schedule)

    from ....models.backtest import calls, tuning
    from ....models.dispatch import Span
    from ...reports.replay.tuning import write_up

    periods = dispatch.tariff.periods.within(Span(job.schedule.first, job.schedule.last))
    tuning.split_periods([period.start for period in periods], split_day)  # Refuses a bad split before the long work.
    days = calls.ledger(job.run(forecast, dispatch))
    found = tuning.tune(days, dispatch, tuning.Weights(dispatch_weight, miss_weight), split_day)
    deliver(write_up(found, given.title, job.observed_weather, job.caveats), as_json, report)
    if not (report or as_json):
        note("Add --report FILE.html for the heat maps.")
