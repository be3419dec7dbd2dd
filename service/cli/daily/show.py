"""`peakward show`."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from ..options import DEFAULT_CONFIG, AsJson, ConfigPath, Now, parse_now
from ..output import note, print_json, print_table

if TYPE_CHECKING:
    from ...config.schema import Zone
    from ...runner.runtime import Runtime

CHART_WIDTH = 40
_VERDICTS = {
    "watch": "WATCH {window}",
    "called": "DISPATCH {window}",
    "running": "DISPATCH {window}, running now",
    "ended": "the dispatch of {window} is over",
    "withdrawn": "no dispatch; the call for {window} is withdrawn",
}
_OVERRIDES = {
    "force": "Forced until {until}",
    "hold": "Held until {until}",
    "extend": "Extended until {until}",
    "stop": "Stopped",
}
_BAND = ("q10", "q50", "q90")
_BASES = {"verified": "Record", "backtest": "In a backtest of the year before it started"}


def show(config: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False, now: Now = None) -> None:
    """Print each zone's call for today, and its latest next-day forecast."""
    from ...runner.runtime import open_runtime

    with open_runtime(config, parse_now(now)) as runtime:
        print_forecasts(runtime, as_json)


def print_forecasts(runtime: "Runtime", as_json: bool = False) -> None:
    from ...reports.published import latest_summaries

    with runtime.store.read() as connection:
        summaries = {summary["zone"]: summary for summary in latest_summaries(connection, runtime)}
    for zone in runtime.config.zones:
        if zone.name not in summaries:
            note(f'Zone "{zone.name}" has no forecast yet. `peakward run --once` makes one, or says what it lacks.')
        elif not as_json:
            _print(summaries[zone.name], zone, runtime.now())
    if as_json:
        print_json(list(summaries.values()))


def _print(forecast: dict[str, Any], zone: "Zone", now: datetime) -> None:
    from ...alerts.wording import at_stake

    timezone = ZoneInfo(zone.timezone)
    day, today = date.fromisoformat(forecast["date"]), now.astimezone(timezone).date()
    mw = partial(_megawatts, like=forecast["q50"])

    def time(stamp: str) -> str:
        return f"{datetime.fromisoformat(stamp).astimezone(timezone):%H:%M}"

    def heading(about: date, otherwise: str) -> list[str]:
        """The day's call and plan, and the operator's word on them."""
        verdict = otherwise
        for call in forecast["calls"]:
            if call["date"] == str(about):
                window = f"{time(call['starts_at'])}-{time(call['ends_at']).replace('00:00', '24:00')}"
                verdict = _VERDICTS[call["state"]].format(window=window)
        planned = [
            f"Plan: {line}" for one in forecast.get("plans", ()) if one["date"] == str(about) for line in one["words"]
        ]
        return [f"{zone.name}, {'today, ' * (about == today != day)}{about:%a} {about}: {verdict}", *planned] + [
            f"{_OVERRIDES[one['action']].format(until=time(one['expires_at']))} by {one['name']}: {one['reason']}"
            for one in forecast["overrides"]
            if one["date"] == str(about)
        ]

    following = _following(forecast["update"], zone, mw, time) if forecast["update"] else []
    is_spoken_of = any(each["date"] == str(today) for each in (*forecast["calls"], *forecast["overrides"]))
    if day != today and (following or is_spoken_of):
        _paragraph([*heading(today, "no dispatch"), *following])
    first = heading(day, "this day has passed" if day < today else "no dispatch")
    _paragraph([*first, *(following if day == today else ()), *_explained(forecast, zone, mw)])

    if hours := [hour for hour in forecast["curve"] if hour["date"] == forecast["date"]]:
        low, high = min(hour["q10"] for hour in hours), max(hour["q90"] for hour in hours)
        curve = [
            [f"  {time(hour['starts_at'])}", *(mw(hour[name]) for name in _BAND), _band(hour, low, high)]
            for hour in hours
        ]
        print_table([f"  {day:%a}, MW", *_BAND, ""], curve)
        print()
    week = [
        [
            f"  {date.fromisoformat(row['date']):%a %Y-%m-%d}",
            *(mw(row[name]) for name in (*_BAND, "q99", "upper_bound")),
            f"{row['month_peak_probability']:.1%}",
        ]
        for row in forecast["outlook"]
    ]
    print_table(["  Peak, MW", *_BAND, "q99", "bound", f"sets {at_stake(zone)}"], week)
    print()


def _following(update: dict[str, Any], zone: "Zone", mw: Callable[..., str], time: Callable[[str], str]) -> list[str]:
    """Today's newest update."""
    from ...alerts.wording import at_stake

    load = "" if update["load_mw"] is None else f"Load {mw(update['load_mw'])} MW at {time(update['load_at'])}. "
    beat = update["peak_to_beat_mw"]
    lines = [
        f"{load}As of {time(update['made_at'])}, a {update['chance']:.0%} chance that today sets {at_stake(zone)}.",
        f"Today's peak is put at {mw(update['peak_q50'])} MW"
        + ("." if beat is None else f"; the peak to beat is {mw(beat)} MW ({update['peak_to_beat_date']})."),
    ]
    return lines + [f"The load is {update['trouble']}, so the last plan stands."] * bool(update["trouble"])


def _explained(forecast: dict[str, Any], zone: "Zone", mw: Callable[..., str]) -> list[str]:
    """The next-day forecast."""
    from ...reports.wording import degrees, in_unit, pushes

    beat, fahrenheit = forecast.get("peak_to_beat_mw"), zone.shows_fahrenheit
    lines = [
        f"Expected {mw(forecast['q50'])} MW, at most {mw(forecast['upper_bound'])} MW"
        + ("." if beat is None else f"; the peak to beat was {mw(beat)} MW ({forecast['peak_to_beat_date']})."),
        forecast["reason"],
    ]
    if parts := forecast.get("explanation"):
        terms = [f"{name.lower()} {mw(push, '+')}" for name, push in pushes(parts).items()]
        lines.append(f"Why: baseline {mw(parts['baseline_mw'])}, {', '.join(terms)} MW.")
    if "tmax_c" in forecast:
        high, low = (degrees(forecast[key], fahrenheit) for key in ("tmax_c", "tmin_c"))
        lines.append(f"It assumes a high of {high} and a low of {low}.")
    lines += [f"DEGRADED: {in_unit(reason, fahrenheit)}" for reason in forecast["degraded"]]
    lines += [f"Note: {in_unit(remark, fahrenheit)}" for remark in forecast["notes"]]
    records = [f"{_BASES[record['basis']]}: {record['text']}" for record in forecast["records"]]
    lines += records or ["The bound is an estimate, and has no record yet."]
    issued = datetime.fromisoformat(forecast["issued_at"]).astimezone(ZoneInfo(zone.timezone))
    return [*lines, f"Issued {issued:%Y-%m-%d %H:%M %Z} by the {forecast['model']} model."]


def _paragraph(lines: list[str]) -> None:
    print("\n  ".join(lines), end="\n\n")


def _megawatts(value: float, sign: str = "", *, like: float) -> str:
    return f"{value:{sign}z,.{0 if like >= 1000 else 1 if like >= 10 else 3}f}"


def _band(hour: dict[str, Any], low: float, high: float) -> str:
    """An hour's range as a bar, such as "   --o---", on an axis from `low` to `high`."""
    q10, q50, q90 = (round(CHART_WIDTH * (hour[name] - low) / (high - low or 1)) for name in _BAND)
    return " " * q10 + "-" * (q50 - q10) + "o" + "-" * (q90 - q50)
