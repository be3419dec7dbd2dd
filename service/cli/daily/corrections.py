"""`peakward shaved` and `peakward flags`: what users tell Peakward about their load."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

import typer

from ...config.errors import InputError
from ..inputs import checked, iso_date, tell
from ..options import DEFAULT_CONFIG, ConfigPath, Now, ZoneOption, parse_now
from ..output import note, print_table
from . import rulings

if TYPE_CHECKING:
    from ...config.schema import Config, Zone
    from ...runner.runtime import Runtime
    from ...store.inputs.corrections import Shave

shaved = typer.Typer(help="Record the load that a dispatch shaved, so that it is added back.", no_args_is_help=True)
flags = typer.Typer(help="See flagged days and suspect data, and rule on them.", no_args_is_help=True)

Day = Annotated[str, typer.Option("--date", metavar="DATE", help="The zone's local day.")]
Note = Annotated[str, typer.Option("--note", metavar="TEXT", help="Kept with the record.")]


@shaved.command("add")
def add_shave(
    day: Day,
    start: Annotated[str, typer.Option("--from", metavar="HH:MM", help="When the dispatch began, in local time.")],
    end: Annotated[str, typer.Option("--to", metavar="HH:MM", help="When it ended.")],
    mw: Annotated[float, typer.Option("--mw", help="The mean MW shaved. 0 takes a record back.")],
    config: ConfigPath = DEFAULT_CONFIG,
    zone: ZoneOption = None,
    remark: Note = "",
    now: Now = None,
    resource: Annotated[str, typer.Option(metavar="NAME", help="What was run. Different resources add up.")] = "",
) -> None:
    """Record one dispatch. It replaces any record of the same resource that it overlaps."""
    from ...alerts.phrases import replaced_shave
    from ...config.fields import clock_minutes
    from ...runner.runtime import open_runtime
    from ...store.inputs.corrections import record_shaves, shave_in_hours

    when = (
        checked("--date", iso_date, day),
        checked("--from", clock_minutes, start),
        checked("--to", clock_minutes, end),
    )
    with open_runtime(config, parse_now(now)) as runtime:
        one = runtime.config.zone(zone)
        shave = shave_in_hours(*when, one.timezone, mw, remark, resource)
        with runtime.store.write() as connection:
            zone_id, rated_mw = runtime.zone_ids[one.name], one.dispatch.tariff.shave_mw
            replaced = record_shaves(connection, zone_id, [shave], runtime.now(), rated_mw)
    if not mw and not replaced:
        print("That resource has no record in those hours, so nothing was taken back.")
        return
    print(f"Recorded {mw:g} MW shaved in {one.name} on {day}, {start}-{end}.")
    for old in replaced:
        print(replaced_shave(old, one.timezone))


@shaved.command("import")
def import_shaves(
    file: Annotated[
        Path, typer.Argument(help="Columns start, end and mw (or kw); zone, resource and note if you wish.")
    ],
    config: ConfigPath = DEFAULT_CONFIG,
    zone: ZoneOption = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy", help="For dates that read both ways.")] = None,
    now: Now = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="kW|MW", help="If the file does not name it.")] = None,
    stamps_timezone: Annotated[str | None, typer.Option(metavar="TZ", help="If its clock is not the zone's.")] = None,
) -> None:
    """Record a file of dispatches: all of them or, if one is wrong, none."""
    from ...alerts.phrases import replaced_shave
    from ...runner.runtime import open_runtime
    from ...store.inputs.corrections import record_shaves

    with open_runtime(config, parse_now(now)) as runtime:
        settings = {"date_order": date_order, "decimal": decimal, "unit": unit, "stamps_timezone": stamps_timezone}
        found, replaced = _read_shaves(file, runtime.config, zone, settings), {}
        with runtime.store.write() as connection:
            for name, shaves in found.items():
                rated_mw = runtime.config.zone(name).dispatch.tariff.shave_mw
                try:
                    replaced[name] = record_shaves(connection, runtime.zone_ids[name], shaves, runtime.now(), rated_mw)
                except InputError as error:
                    raise InputError(f"{file}: {error}") from None
    for name, shaves in found.items():
        print(f"Recorded {len(shaves)} dispatch{'es' * (len(shaves) > 1)} in {name}.")
        for old in replaced[name]:
            print(replaced_shave(old, runtime.config.zone(name).timezone))


def _read_shaves(file: Path, config: "Config", zone: str | None, settings: dict[str, Any]) -> dict[str, list["Shave"]]:
    import pandas as pd

    from ....connectors.files import read_table
    from ...store.inputs.corrections import Shave

    required = {
        "start": ("from", "start time", "starts at"),
        "end": ("to", "end time", "ends at"),
        "mw": ("shaved mw", "shaved", "kw", "shaved kw"),
    }
    optional = {"zone": (), "note": ("notes",), "resource": ()}
    timezones = {one.timezone for one in ([config.zone(zone)] if zone else config.zones)}
    found: dict[str, list[Shave]] = {}
    remarks: dict[str, None] = {}
    # Times with no offset are local to their row's zone, so the file is read once on each clock.
    for timezone in sorted(timezones):
        table = read_table(file, required, optional, timezone=timezone, **settings)
        remarks |= dict.fromkeys(table.attrs["notes"])
        for line, row in table.iterrows():
            try:
                one = config.zone(row.get("zone") or zone)
                if zone and one.name != zone:
                    raise InputError(f'this row is for "{one.name}". Leave out --zone, or remove the row.')
                if blank := [name for name in required if pd.isna(row[name])]:
                    raise InputError(f"{blank[0]} is blank or cannot be read. Mend the row, or remove it.")
                start, end = row["start"].to_pydatetime(), row["end"].to_pydatetime()
                shave = Shave(start, end, row["mw"], row.get("note", ""), row.get("resource", ""))
            except InputError as error:
                raise InputError(f"{file}, line {line}: {error}") from None
            if one.timezone == timezone:
                found.setdefault(one.name, []).append(shave)
    if not found:
        raise InputError(f"{file}: there is no dispatch in it. Give a row of start, end and mw for each.")
    tell(remarks)
    return found


@shaved.command("list")
def list_shaves(config: ConfigPath = DEFAULT_CONFIG, zone: ZoneOption = None) -> None:
    """Print a zone's records, in its local time."""
    from ...runner.runtime import open_runtime
    from ...store import console as queries

    with open_runtime(config) as runtime, runtime.store.read() as connection:
        one = runtime.config.zone(zone)
        records = queries.list_shaves(connection, queries.Slice(runtime.zone_ids[one.name]))
    rows = [
        [
            *(f"{at.astimezone(ZoneInfo(one.timezone)):%Y-%m-%d %H:%M}" for at in (row.starts_at, row.ends_at)),
            *(f"{row.mw:g}", row.note, row.resource),
        ]
        for row in reversed(records)
    ]
    print_table(["start", "end", "MW", "note", "resource"], rows)


@flags.command("list")
def list_flags(config: ConfigPath = DEFAULT_CONFIG, zone: ZoneOption = None) -> None:
    """Print the finished days that are flagged or overruled, the episodes of suspect data, and the rulings."""
    from ...runner.runtime import open_runtime

    with open_runtime(config) as runtime:
        one = runtime.config.zone(zone)
        _print_days(runtime, one)
        rulings.print_episodes(runtime, one)


def _print_days(runtime: "Runtime", zone: "Zone") -> None:
    from ....models.past import Timeline
    from ...runner.schedule import local_date

    history, today = runtime.history(zone, runtime.now()), local_date(zone, runtime.now())
    days = Timeline(history).days().reset_index()
    marked = days[((days["flag"] != "") | days["overruled"]) & (days["date"] < str(today))]
    rows = [
        [
            f"{day['date']:%Y-%m-%d}",
            day["flag"] or "-",
            f"{day['metered_peak_mw']:,.3f}".replace("nan", "-"),
            f"{day['coverage']:.0%}",
            ("used" if day["usable"] else "left out") + " (overruled)" * day["overruled"],
        ]
        for day in marked.to_dict("records")
    ]
    print_table(["date", "flag", "peak MW", "coverage", "in training"], rows)


def _verdict(keep: bool | None, done: str) -> Callable[..., None]:
    def command(day: Day, config: ConfigPath = DEFAULT_CONFIG, zone: ZoneOption = None, remark: Note = "") -> None:
        from ...runner.runtime import open_runtime
        from ...store.inputs.corrections import overrule

        when = checked("--date", iso_date, day)
        with open_runtime(config) as runtime, runtime.store.write() as connection:
            one = runtime.config.zone(zone)
            overrule(connection, runtime.zone_ids[one.name], when, keep, remark, runtime.now())
        print(f"The load of {one.name} on {when} {done}.")
        note("This takes effect at the next issue, and in the model at the next refit.")

    return command


flags.command("keep", help="Use a day's load although it is flagged.")(_verdict(True, "will be used"))
flags.command("drop", help="Leave a day's load out although it is not flagged.")(_verdict(False, "will be left out"))
flags.command("clear", help="Hand a day back to the screen.")(_verdict(None, "is up to the screen again"))
flags.command("settle")(rulings.settle)
flags.command("undo")(rulings.undo)
