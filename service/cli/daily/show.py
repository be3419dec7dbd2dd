"""`peakward show`."""

from datetime import date, datetime
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from ..options import DEFAULT_CONFIG, AsJson, ConfigPath, Now, parse_now
from ..output import note, print_json, print_table

if TYPE_CHECKING:
    from ...runner.runtime import Runtime

_PARTS = {
    "weather_mw": "weather",
    "calendar_mw": "calendar",
    "recent_load_mw": "recent load",
    "operator_mw": "operator",
}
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
            _print(summaries[zone.name], ZoneInfo(zone.timezone), runtime.now())
    if as_json:
        print_json(list(summaries.values()))


def _verdict(call: dict[str, Any]) -> str:
    window = f"{call['window_start']:02}:00-{call['window_end']:02}:00"
    return _VERDICTS[call["state"]].format(window=window)


def _print(forecast: dict[str, Any], timezone: ZoneInfo, now: datetime) -> None:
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
        terms = [f"{label} {mw(parts[key], '+')}" for key, label in _PARTS.items() if key in parts]
        lines.append(f"Why: baseline {mw(parts['baseline_mw'])}, {', '.join(terms)} MW.")
    lines += [f"DEGRADED: {reason}" for reason in forecast["degraded"]]
    lines += [f"Note: {remark}" for remark in forecast["notes"]]
    records = [f"{_BASES[record['basis']]}: {record['text']}" for record in forecast["records"]]
    lines += records or ["The bound is an estimate, and has no record yet."]
    lines.append(f"Issued {issued.astimezone(timezone):%Y-%m-%d %H:%M %Z} by the {forecast['model']} model.")

    print(f"{forecast['zone']}, {day:%a} {day}: {verdict}", *(f"  {line}" for line in lines), "", sep="\n")
    week = [
        [
            f"  {date.fromisoformat(row['date']):%a %Y-%m-%d}",
            *(mw(row[name]) for name in ("q10", "q50", "q90", "q99", "upper_bound")),
            f"{row['month_peak_probability']:.1%}",
        ]
        for row in forecast["outlook"]
    ]
    print_table(["  MW", "q10", "q50", "q90", "q99", "bound", "sets the bill"], week)
    print()
