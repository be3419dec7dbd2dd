"""`peakward flags settle` and `peakward flags undo`: a person's word on a suspect input."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ..inputs import checked
from ..options import DEFAULT_CONFIG, ConfigPath, Now, ZoneOption, parse_now
from ..output import note, print_table

if TYPE_CHECKING:
    from ...config.schema import Zone
    from ...runner.runtime import Runtime

TAKES_EFFECT = "This takes effect at the next update and issue, and in the model at the next refit."


class Verdict(StrEnum):
    REAL = "real"
    FALSE = "false"
    FACTOR = "factor"
    OFFSET = "offset"


class Input(StrEnum):
    LOAD = "load"
    WEATHER = "weather"
    WEATHER_FORECAST = "weather_forecast"


def settle(
    verdict: Annotated[Verdict, typer.Argument(help="It is real, it is false, or it needs a factor or an offset.")],
    episode: Annotated[
        int | None, typer.Option(metavar="N", help="From the alert or `flags list`. It fills in the options below.")
    ] = None,
    since: Annotated[str | None, typer.Option("--from", metavar="TIME", help="A local date, or date and time.")] = None,
    until: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="Without it, a factor or an offset goes on.")
    ] = None,
    input_: Annotated[Input | None, typer.Option("--input", help="Default: load.", show_default=False)] = None,
    factor: Annotated[float | None, typer.Option(metavar="X", help="What to multiply the load by.")] = None,
    offset: Annotated[int | None, typer.Option(metavar="MINUTES", help="What to add to the load's stamps.")] = None,
    remark: Annotated[str, typer.Option("--note", metavar="TEXT", help="Kept with the ruling.")] = "",
    config: ConfigPath = DEFAULT_CONFIG,
    zone: ZoneOption = None,
    now: Now = None,
) -> None:
    """Rule on an episode of suspect data, or on any span of time. The readings stay as they came."""
    from ...alerts.suspect import describe_ruling
    from ...config.fields import span_edge
    from ...runner.runtime import open_runtime
    from ...store.inputs.rulings import Request, record_ruling

    with open_runtime(config, parse_now(now)) as runtime:
        one = runtime.config.zone(zone)
        first = checked("--from", lambda text: span_edge(text, one.timezone), since) if since else None
        last = checked("--to", lambda text: span_edge(text, one.timezone, end=True), until) if until else None
        request = Request(verdict.value, episode, input_.value if input_ else None, first, last, factor, offset, remark)
        with runtime.store.write() as connection:
            record = record_ruling(connection, runtime.zone_ids[one.name], request, runtime.now())
    print(f"Ruling {record.id} in {one.name}. {describe_ruling(record, one.timezone)}")
    note(f"{TAKES_EFFECT} `peakward flags undo {record.id}` takes it back.")


def undo(
    ruling: Annotated[int, typer.Argument(help="Its number, as `flags list` shows it.")],
    config: ConfigPath = DEFAULT_CONFIG,
    zone: ZoneOption = None,
    now: Now = None,
) -> None:
    """Take a ruling back."""
    from ...alerts.suspect import describe_ruling
    from ...runner.runtime import open_runtime
    from ...store.inputs.rulings import undo_ruling

    with open_runtime(config, parse_now(now)) as runtime, runtime.store.write() as connection:
        one = runtime.config.zone(zone)
        record = undo_ruling(connection, runtime.zone_ids[one.name], ruling, runtime.now())
    print(f"Undid ruling {record.id} in {one.name}, which said: {describe_ruling(record, one.timezone)}")
    note(TAKES_EFFECT)


def print_episodes(runtime: "Runtime", zone: "Zone") -> None:
    """A zone's unsettled episodes and its standing rulings, if it has any."""
    from ...alerts.suspect import describe_ruling, ways_to_settle
    from ...store.episodes import zone_episodes
    from ...store.inputs.rulings import zone_rulings

    with runtime.store.read() as connection:
        zone_id = runtime.zone_ids[zone.name]
        episodes = [one for one in reversed(zone_episodes(connection, zone_id)) if one.state != "settled"]
        rulings = [one for one in zone_rulings(connection, zone_id) if one.undone_at is None]
    if episodes:
        print()
        print_table(["episode", "state", "what was seen"], [[one.id, one.state, one.sentence] for one in episodes])
    for episode in (one for one in episodes if one.state == "open"):
        print(f"\nEpisode {episode.id}: {episode.meanwhile}.", *ways_to_settle(zone.name, episode), sep="\n  ")
    if rulings:
        print()
        print_table(
            ["ruling", "says", "note"], [[one.id, describe_ruling(one, zone.timezone), one.note] for one in rulings]
        )
