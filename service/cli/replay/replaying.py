"""What `backtest` and `tune` share: their flags, the checks that come before the long work, and the replay itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ...config.errors import InputError, first_cause
from ..inputs import Inputs, checked, flag_name, iso_date, read_inputs, text_option
from ..output import check_outputs, note, progress

if TYPE_CHECKING:
    from pydantic import BaseModel

    from ....models.backtest import Follower, Replay
    from ....models.dispatch import DispatchSettings
    from ....models.forecast import ForecastSettings

Settings = TypeVar("Settings", bound="BaseModel")

END_OF_DAY = 1440
USUAL_SPAN, FIRST_MODEL = timedelta(days=364), timedelta(days=60)
LONGEST_DELAY_MINUTES = 30 * 1440
READING = ("column", "unit", "stamps", "date_order", "decimal", "temperature_unit")
FLAGS = {"preset": "--tariff", "demand_charge_per_kw": "--demand-charge"}
"""The flags that are not simply their setting's name."""

From = Annotated[str, text_option("--from", "DATE", "The first day to forecast, as YYYY-MM-DD.")]
To = Annotated[str, text_option("--to", "DATE", "The last day to forecast.")]
FromOrYear = Annotated[
    str | None, text_option("--from", "DATE", "The first day to forecast, as YYYY-MM-DD. Default: a year before --to.")
]
ToOrLatest = Annotated[
    str | None, text_option("--to", "DATE", "The last day to forecast. Default: the last with a whole day's load.")
]
IssueTime = Annotated[
    str | None,
    text_option("--issue-time", "HH:MM", "Local time on the day before. Default: 24:00, or the zone's issue times."),
]
RefitEvery = Annotated[int, typer.Option("--refit-every", metavar="DAYS", help="Days between refits.")]
Model = Annotated[str | None, text_option("--model", "NAME", "calibrated (the default) or triangular.")]
TariffPreset = Annotated[
    str | None,
    text_option(
        "--tariff",
        "PRESET",
        "What sets the bill: calendar-month (the default), annual-peak, ercot-4cp, pjm-5cp or ontario-5cp.",
    ),
]
Latitude = Annotated[float | None, text_option("--latitude", "DEGREES", "North of the equator. It places the sun.")]
Longitude = Annotated[float | None, text_option("--longitude", "DEGREES", "East of Greenwich; west is negative.")]
LoadDelay = Annotated[
    int | None,
    text_option("--load-delay", "MINUTES", "How late each reading arrives. Default: 0, or the zone's measured delay."),
]


@dataclass(frozen=True)
class Schedule:
    """The days to replay, and when to issue and refit."""

    first: date
    last: date
    minute: int | None
    refit_every: int
    open_start: bool = False
    open_end: bool = False

    @classmethod
    def from_flags(cls, first: str | None, last: str | None, issue_time: str | None, refit_every: int) -> "Schedule":
        """An end that is not given is left open, for `prepare` to choose."""
        from ...config.fields import clock_minutes

        days = (
            date.min if first is None else checked("--from", iso_date, first),
            date.max if last is None else checked("--to", iso_date, last),
        )
        if days[0] > days[1]:
            raise InputError(f"--from {first} is after --to {last}. Swap them.")
        if refit_every < 1:
            raise InputError(f"--refit-every: {refit_every} is too few days. Give 1 or more.")
        minute = None if issue_time is None else checked("--issue-time", clock_minutes, issue_time)
        return cls(*days, minute, refit_every, first is None, last is None)

    def closed(self, opens: date, closes: date) -> "Schedule":
        """With an open end chosen from the days that have load: the last year, less what a first model needs."""
        last = max(closes, self.first) if self.open_end else self.last
        scored = min(last, closes)
        usual = min(max(scored - USUAL_SPAN, opens + FIRST_MODEL), scored) if scored >= opens else scored
        return Schedule(usual if self.open_start else self.first, last, self.minute, self.refit_every)


@dataclass(frozen=True)
class Job:
    """A replay that is ready to run, with what its reader must be told."""

    inputs: Inputs
    schedule: Schedule
    minutes: Sequence[int]
    observed_weather: bool
    caveats: tuple[str, ...]

    def run(
        self, forecast: "ForecastSettings", dispatch: "DispatchSettings", followers: "Sequence[Follower]" = ()
    ) -> "Replay":
        from ....models.backtest import replay
        from ....models.errors import ModelError

        first, last, every = self.schedule.first, self.schedule.last, self.schedule.refit_every
        try:
            with progress(f"Replaying {forecast.model}") as advance:
                history = self.inputs.history
                return replay(history, first, last, self.minutes, forecast, dispatch, every, advance, followers)
        except ModelError as error:
            raise InputError(f"{self.inputs.name}: no day from {first} to {last} can be forecast: {error}") from error


def open_inputs(flags: Mapping[str, Any], outputs: Sequence[Path | None]) -> Inputs:
    """Read the history that a command's flags name, once it is clear that its results can be written."""
    files = {name: flags[name] for name in ("load", "weather", "weather_forecasts", "operator_forecasts", "config")}
    check_outputs(*outputs, sources=files.values())
    site = {name: flags[name] for name in ("timezone", "holidays", "demand_minutes", "zone")}
    place, delay = _place(flags["latitude"], flags["longitude"]), _delay(flags["load_delay"])
    inputs = read_inputs(**files, **site, reading={name: flags[name] for name in READING})
    history = replace(inputs.history, site=replace(inputs.history.site, **place))
    if delay is not None:
        history = replace(history, load_delay=delay)
    return replace(inputs, history=history)


def _place(latitude: float | None, longitude: float | None) -> dict[str, float]:
    if latitude is None and longitude is None:
        return {}
    if latitude is None or longitude is None:
        raise InputError("--latitude and --longitude go together. Give both, or neither.")
    for flag, degrees, most in (("--latitude", latitude, 90), ("--longitude", longitude, 180)):
        if not -most <= degrees <= most:
            raise InputError(f"{flag}: {degrees:g} is not on the map. Give degrees from -{most} to {most}.")
    return {"latitude": latitude, "longitude": longitude}


def _delay(minutes: int | None) -> timedelta | None:
    if minutes is not None and not 0 <= minutes <= LONGEST_DELAY_MINUTES:
        raise InputError(f"--load-delay: give from 0 to {LONGEST_DELAY_MINUTES:,} minutes (30 days), not {minutes}.")
    return None if minutes is None else timedelta(minutes=minutes)


def prepare(inputs: Inputs, schedule: Schedule) -> Job:
    """Fit the dates to the data, and stand observed weather in for forecasts that were never kept."""
    from ....models.backtest.coverage import last_known_day, load_span, with_observed_weather

    history, day = inputs.history, timedelta(days=1)
    opens, closes = load_span(history)
    schedule = schedule.closed(opens, closes)
    first, last = max(schedule.first, opens), min(schedule.last, last_known_day(history) + day)
    if first > last:
        raise InputError(
            f"{inputs.name}: the load runs from {opens} to {closes}, and {schedule.first} to {schedule.last} is "
            "outside it. Give --from and --to within those dates."
        )
    caveats = []
    if (first, last) != (schedule.first, schedule.last):
        caveats.append(f"The load runs from {opens} to {closes}, so only {first} to {last} is replayed.")

    if delay := history.load_delay // timedelta(minutes=1):
        caveats.append(f"Each load reading is used from {delay:,} min after its interval ends.")

    archive, until = history.weather_forecasts, None
    if archive.empty and len(history.weather):
        until = last_known_day(history)
        caveats.append("There are no weather forecasts, so observed weather is used and the scores are optimistic.")
    elif inputs.zone and len(archive) and (kept_from := archive["date"].min().date()) > first:
        until = kept_from - day
        caveats.append(
            f"Stored weather forecasts start on {kept_from}. "
            "Observed weather is used before that, so the scores are optimistic."
        )
    if until:
        inputs = replace(inputs, history=with_observed_weather(history, until))
    for caveat in caveats:
        note(caveat)
    usual = sorted(inputs.zone.issue_minutes) if inputs.zone else [END_OF_DAY]
    minutes = usual if schedule.minute is None else [schedule.minute]
    return Job(inputs, replace(schedule, first=first, last=last), minutes, until is not None, tuple(caveats))


def chosen_settings(
    inputs: Inputs, forecast: Mapping[str, Any], dispatch: Mapping[str, Any], tariff: Mapping[str, Any]
) -> tuple["ForecastSettings", "DispatchSettings"]:
    """The zone's settings, or the defaults, with the flags that were given laid over them."""
    from ....models.dispatch import DispatchSettings, Tariff
    from ....models.forecast import ForecastSettings

    usual = inputs.zone.dispatch if inputs.zone else DispatchSettings()
    rates = usual.tariff
    if tariff.get("preset") not in (None, rates.preset):
        # The months and hours of the zone's own preset would contradict another's.
        rates = Tariff(**rates.model_dump(include={"demand_charge_per_kw", "shave_mw", "dispatch_cost"}))
    return (
        overlay(inputs.zone.forecast if inputs.zone else ForecastSettings(), forecast),
        overlay(usual, {**dispatch, "tariff": overlay(rates, tariff)}),
    )


def overlay(settings: Settings, flags: Mapping[str, Any]) -> Settings:
    from pydantic import ValidationError

    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return type(settings).model_validate(settings.model_dump(exclude_unset=True) | given)
    except ValidationError as failure:
        error, message = failure.errors()[0], first_cause(failure)
        if error["loc"]:
            message = f"{_flag(str(error['loc'][0]))} {error['input']}: {message}"
        elif message.startswith("preset"):
            message = f"--tariff: {message.split('.')[0]}, which only a config can set. Use -c FILE --zone NAME."
        for name in flags:
            message = message.replace(name, _flag(name)) if "_" in name else message
        raise InputError(message) from failure


def _flag(setting: str) -> str:
    return FLAGS.get(setting, flag_name(setting))
