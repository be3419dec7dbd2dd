"""`peakward init`."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...setup.presets import KEYLESS, PRESETS
from ..inputs import flag_name
from ..options import DEFAULT_CONFIG, ConfigPath
from ..output import check_outputs

if TYPE_CHECKING:
    from ...setup.template import Draft

Text = str | None


def _option(metavar: str, text: str, *flag: str) -> Any:
    return typer.Option(*flag, metavar=metavar, help=text, show_default=False)


def init(
    config: ConfigPath = DEFAULT_CONFIG,
    preset: Annotated[Text, _option("ISO", f"{', '.join(PRESETS)}. {KEYLESS} need no key.")] = None,
    area: Annotated[Text, _option("CODE", "One part of that ISO. For eia, the balancing authority.")] = None,
    load: Annotated[Text, _option("PATH", "Your own load: a file, a glob or a folder.")] = None,
    name: Annotated[Text, _option("TEXT", "The zone's name.")] = None,
    timezone: Annotated[Text, _option("TZ", "Such as America/Chicago.")] = None,
    holidays: Annotated[Text, _option("CODE", "Such as CA-ON. By default, the time zone's country.")] = None,
    weather: Annotated[Text, _option("PATH|service", "Observed weather. Default: service.")] = None,
    weather_forecasts: Annotated[
        Text, _option("PATH|service|none", "Default: service, unless weather is in files and no place is given.")
    ] = None,
    latitude: Annotated[Text, _option("DEGREES", "Of the place whose weather drives the load.")] = None,
    longitude: Annotated[Text, _option("DEGREES", "Negative in the Americas.")] = None,
    station: Annotated[Text, _option("CODE", "For weather: KDFW, or GHCN's USW00003927.")] = None,
    column: Annotated[Text, _option("NAME", "The load's column or tag.")] = None,
    unit: Annotated[Text, _option("UNIT", "The load's: kW, MW, kWh or MWh.")] = None,
    stamps: Annotated[Text, _option("beginning|ending", "Which end of its interval a load's time marks.")] = None,
    date_order: Annotated[Text, _option("dmy|mdy|ymd", "How to read a date like 06/07/2026.")] = None,
    decimal: Annotated[Text, _option(".|,", "The decimal mark.")] = None,
    temperature_unit: Annotated[Text, _option("C|F", "Where the weather files do not say.")] = None,
    settings: Annotated[
        list[str] | None,
        _option("FILE.KEY=VALUE", "Any setting of the load, weather, weather_forecast or supplier files.", "--set"),
    ] = None,
    tariff: Annotated[Text, _option("PRESET", "Which peak sets the bill. Default: calendar-month.")] = None,
    start_day: Annotated[Text, _option("DAY", "With billing-cycle: the day on which a bill starts.")] = None,
    months: Annotated[Text, _option("6,7,8,9", "With season: its months.")] = None,
    peak_of: Annotated[Text, _option("own|ISO|PATH", "Whose peak it is: a grid's, or a supplier's in files.")] = None,
    demand_minutes: Annotated[Text, _option("15|30|60", "The interval over which that peak is averaged.")] = None,
    demand_charge: Annotated[Text, _option("PRICE", "The charge for one kW at that peak.")] = None,
    own_demand_charge: Annotated[Text, _option("PRICE", "Beside a supplier's: for your own monthly peak.")] = None,
    shave_mw: Annotated[Text, _option("MW", "What a call takes off the meter.")] = None,
    notice_minutes: Annotated[Text, _option("MINUTES", "The warning that a call must give.")] = None,
    dispatch_cost: Annotated[Text, _option("PRICE", "What one call costs.")] = None,
    battery_mw: Annotated[Text, _option("MW", "A battery's power.")] = None,
    battery_mwh: Annotated[Text, _option("MWH", "Its energy.")] = None,
    contact: Annotated[Text, _option("ADDRESS", "Your mail address or site, sent to the services.")] = None,
    alert_url: Annotated[Text, _option("URL", "Where alerts go: a webhook, or an Apprise URL.")] = None,
    listen: Annotated[Text, _option("HOST:PORT", "Where to serve the console. Default: 127.0.0.1:9810.")] = None,
    base_url: Annotated[Text, _option("URL", "A mirror that stands in for all of the services.")] = None,
) -> None:
    """Write a commented config, and a token for the console. It never overwrites a config.

    It asks whatever the options leave open. With --load or --preset, it asks only what has no default.
    """
    flags = {flag_name(name): value for name, value in locals().items() if isinstance(value, str)}

    from ...setup.interview import Interview
    from ...setup.own_files import parse_settings
    from ...setup.writing import env_file_of, refuse_existing, write
    from ...setup.zone_questions import ask

    refuse_existing(config)
    check_outputs(config, env_file_of(config))
    draft = ask(Interview(flags, thorough=preset is None and load is None), parse_settings(settings or ()), config)
    write(config, draft)
    _tell(config, env_file_of(config), draft)


def _tell(config: Path, env_file: Path, draft: "Draft") -> None:
    from ...config.reading import read_env_file

    names = " and ".join(f'"{zone.name}"' for zone in draft.zones)
    print(f"Wrote {config}, with the zone{'s' * (len(draft.zones) > 1)} {names}.")
    print(f"The token that the console asks for is in {env_file}.")
    known = {*read_env_file(env_file), *os.environ}
    if missing := [key for key in draft.keys if key not in known]:
        accounts = {preset.account for preset in PRESETS.values() if any(key in str(preset.source) for key in missing)}
        print(f"This needs {' and '.join(sorted(map(str, accounts)))}. Set {', '.join(missing)} there too.")
    for caution in draft.cautions + draft.warnings:
        print(caution)
    if any(zone.services for zone in draft.zones) and not draft.uses("open-meteo"):
        print("If you add Open-Meteo as a weather source, note that its free tier is for non-commercial use only.")
    flag = "" if config == DEFAULT_CONFIG else f" -c {shlex.quote(str(config))}"
    steps = {"check": "try every source", "run": f"read the history, forecast, and serve http://{draft.listen}"}
    print("\nNext:")
    for command, purpose in steps.items():
        print(f"  peakward {command + flag:<{len(flag) + 7}}# {purpose}")
