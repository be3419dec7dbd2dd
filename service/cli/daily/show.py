"""`peakward show`."""

from datetime import date, datetime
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


def _verdict(call: dict[str, Any]) -> str:
    window = f"{call['window_start']:02}:00-{call['window_end']:02}:00"
    return _VERDICTS[call["state"]].format(window=window)


def _band(hour: dict[str, Any], low: float, high: float) -> str:
    """An hour's range as a bar, such as "   --o---", on an axis from `low` to `high`."""
    q10, q50, q90 = (round(CHART_WIDTH * (hour[name] - low) / (high - low or 1)) for name in ("q10", "q50", "q90"))
    return " " * q10 + "-" * (q50 - q10) + "o" + "-" * (q90 - q50)


def _print(forecast: dict[str, Any], zone: "Zone", now: datetime) -> None:
    from ...reports.wording import degrees, in_unit, pushes

    timezone, fahrenheit = ZoneInfo(zone.timezone), zone.shows_fahrenheit
    places = 0 if forecast["q50"] >= 1000 else 1 if forecast["q50"] >= 10 else 3

    def mw(value: float, sign: str = "") -> str:
        return f"{value:{sign},.{places}f}"

    day, issued = date.fromisoformat(forecast["date"]), datetime.fromisoformat(forecast["issued_at"])
    today = now.astimezone(timezone).date()
    calls = {date.fromisoformat(call["date"]): _verdict(call) for call in forecast["calls"]}
    if today in calls and day != today:
        print(f"{forecast['zone']}, today, {today:%a} {today}: {calls[today]}", "", sep="\n")
    verdict = "this day has passed" if day < today else calls.get(day, "no dispatch")
    beat = forecast.get("peak_to_beat_mw")
    lines = [
        f"Expected {mw(forecast['q50'])} MW, at most {mw(forecast['upper_bound'])} MW"
        + ("." if beat is None else f"; the peak to beat is {mw(beat)} MW ({forecast['peak_to_beat_date']})."),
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
    lines.append(f"Issued {issued.astimezone(timezone):%Y-%m-%d %H:%M %Z} by the {forecast['model']} model.")

    print(f"{forecast['zone']}, {day:%a} {day}: {verdict}", *(f"  {line}" for line in lines), "", sep="\n")
    if hours := [hour for hour in forecast["curve"] if hour["date"] == forecast["date"]]:
        low, high = min(hour["q10"] for hour in hours), max(hour["q90"] for hour in hours)
        curve = [
            [
                f"  {datetime.fromisoformat(hour['starts_at']).astimezone(timezone):%H:%M}",
                *(mw(hour[name]) for name in ("q10", "q50", "q90")),
                _band(hour, low, high),
            ]
            for hour in hours
        ]
        print_table([f"  {day:%a}, MW", "q10", "q50", "q90", ""], curve)
        print()
    week = [
        [
            f"  {date.fromisoformat(row['date']):%a %Y-%m-%d}",
            *(mw(row[name]) for name in ("q10", "q50", "q90", "q99", "upper_bound")),
            f"{row['month_peak_probability']:.1%}",
        ]
        for row in forecast["outlook"]
    ]
    print_table(["  Peak, MW", "q10", "q50", "q90", "q99", "bound", "sets the bill"], week)
    print()
