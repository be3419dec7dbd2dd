"""`peakward init`."""

import os
import re
import shlex
import sys
import tomllib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ...config.errors import InputError
from ...setup.presets import PRESETS, Place, Preset
from ..inputs import checked
from ..options import DEFAULT_CONFIG, ConfigPath
from ..output import check_outputs, note

if TYPE_CHECKING:
    from ...setup.template import Draft

T = TypeVar("T")

_KEYLESS = [name for name, preset in PRESETS.items() if preset.account is None]
KEYLESS = f"{', '.join(_KEYLESS[:-1])} and {_KEYLESS[-1]}"
QUESTIONS = {
    "--preset": f"Load can come from your own files (file), or from {', '.join(PRESETS)}.\n"
    f"Of those, {KEYLESS} need no key. Which",
    "--load": "The path of the load files, such as exports/*.csv",
    "--area": "The balancing authority's code, such as PACW",
    "--timezone": "The time zone, such as America/Chicago",
    "--latitude": "The latitude of the middle of the load, such as 32.9",
    "--longitude": "Its longitude, such as -97.0",
    "--station": "The nearest airport with a weather station, such as KDFW (blank for Open-Meteo)",
    "--name": "A name for the zone",
    "--contact": "A mail address at which the services can reach you (blank for none)",
}


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def init(
    config: ConfigPath = DEFAULT_CONFIG,
    preset: Annotated[str | None, _option("ISO", f"{', '.join(PRESETS)}. {KEYLESS} need no key.")] = None,
    area: Annotated[str | None, _option("CODE", "One part of that ISO. For eia, the balancing authority.")] = None,
    load: Annotated[str | None, _option("PATH", "Your own load: a file, a glob or a folder.")] = None,
    name: Annotated[str | None, _option("TEXT", "The zone's name.")] = None,
    timezone: Annotated[str | None, _option("TZ", "Such as America/Chicago.")] = None,
    holidays: Annotated[str | None, _option("CODE", "Such as CA-ON. By default, the time zone's country.")] = None,
    latitude: Annotated[str | None, _option("DEGREES", "Of the place whose weather drives the load.")] = None,
    longitude: Annotated[str | None, _option("DEGREES", "Negative in the Americas.")] = None,
    station: Annotated[str | None, _option("CODE", "For weather: KDFW, or GHCN's USW00003927.")] = None,
    contact: Annotated[str | None, _option("ADDRESS", "Your mail address or site, sent to the services.")] = None,
    base_url: Annotated[str | None, _option("URL", "A mirror that stands in for all of the services.")] = None,
) -> None:
    """Write a commented config. With neither --preset nor --load, it asks a few questions. It never overwrites."""
    from ....connectors.weather.open_meteo import LICENCE
    from ...config.fields import check_holidays, check_name, check_timezone
    from ...setup.template import Draft, country_of, render

    if os.path.lexists(config):
        raise _exists(config)
    check_outputs(config)
    interview = preset is None and load is None
    preset = "file" if load is not None and preset is None else _answer("--preset", preset, _preset, "nyiso")
    chosen = PRESETS.get(preset, Preset({}, area_key=None))
    if area is not None and (load is not None or chosen.area_key is None):
        raise InputError(f"--area: {'your own load' if load else preset} has no areas. Leave it out.")
    if load is not None or preset == "file":
        source = {"source": "file", "path": _from_config(_answer("--load", load, _text), config)}
    elif chosen.area_key and (area is not None or preset == "eia"):
        source = {**chosen.source, chosen.area_key: _answer("--area", area, _text)}
    else:
        source = dict(chosen.source)
    timezone = _answer("--timezone", timezone or chosen.timezone, check_timezone)
    place = _place(chosen.place, latitude, longitude, station, interview)
    usual = "main" if source["source"] == "file" else source.get(chosen.area_key or "", preset).lower()
    name = _answer("--name", name if interview else name or usual, check_name, usual)
    contact = _answer("--contact", contact if interview else contact or "", _contact, "")
    holidays = checked("--holidays", check_holidays, holidays) if holidays else chosen.holidays
    with suppress(ValueError):
        holidays = holidays or check_holidays(country_of(timezone) or "")

    draft = Draft(name, timezone, holidays, source, place, contact, base_url and checked("--base-url", _text, base_url))
    variables = re.findall(r"\$\{(\w+)\}", " ".join(source.values())) if source["source"] != "file" else []
    cautions = [f"This needs {chosen.account}. Set {', '.join(variables)} in the environment."] if variables else []
    cautions += [LICENCE] if draft.uses("open-meteo") else []
    if area and chosen.place and latitude is None:
        cautions.append(f"The weather is that of {chosen.place.name}. If {area} is far from there, change the place.")
    _write(config, render(draft, cautions))
    if source["source"] == "file":
        cautions += _about_files(source["path"], config.parent, timezone)
    _tell(config, draft, cautions)


def _about_files(path: str, folder: Path, timezone: str) -> list[str]:
    """What the newest load file leaves in doubt. There may be none yet."""
    from ....connectors.errors import SourceError
    from ....connectors.files import Caution, read_file
    from ....connectors.files.folder import find_files

    files = []
    try:
        files = find_files(path, folder)
        notes = read_file(files[-1].path, "load", timezone).notes if files else ()
    except SourceError as error:
        return [f"The load cannot be read yet: {error}"] if files else []
    return [f"Warning: {remark}" for remark in notes if isinstance(remark, Caution)]


def _place(usual: Place | None, latitude: str | None, longitude: str | None, station: str | None, ask: bool) -> Place:
    if usual and latitude is None and longitude is None:
        return Place(usual.latitude, usual.longitude, checked("--station", _station, station)) if station else usual
    return Place(
        _answer("--latitude", latitude, partial(_degrees, limit=90)),
        _answer("--longitude", longitude, partial(_degrees, limit=180)),
        _answer("--station", station if ask else station or "", _station, ""),
    )


def _answer(flag: str, given: str | None, parse: Callable[[str], T], default: str | None = None) -> T:
    """The flag's value if it was given. Otherwise asks, until the answer will do."""
    if given is not None:
        return checked(flag, parse, given)
    while True:
        print(QUESTIONS[flag] + (f" [{default}]: " if default else ": "), end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            note("")
            raise InputError(f"{flag} is needed, and no answer came. Give it as a flag: see `peakward init --help`.")
        try:
            return parse(line.strip() or default or "")
        except ValueError as error:
            note(str(error))


def _preset(text: str) -> str:
    if (plain := text.lower().replace("-", "")) not in (*PRESETS, "file"):
        raise ValueError(f'"{text}" is not a preset. Choose file, {", ".join(PRESETS)}.')
    return plain


def _text(text: str) -> str:
    if not text or not text.isprintable():
        raise ValueError("write it as plain text on one line.")
    return text


def _degrees(text: str, limit: int) -> float:
    with suppress(ValueError):
        if abs(degrees := float(text)) <= limit:
            return degrees
    raise ValueError(f'"{text}" is not from -{limit} to {limit}. Write decimal degrees, with south and west negative.')


def _station(text: str) -> str | None:
    if not re.fullmatch(r"|[A-Z0-9]{3,5}|[A-Z]{2}[A-Z0-9-]{9}", text.upper()):
        raise ValueError(f'"{text}" is not a station. Write an airport\'s code such as KDFW, or a GHCN one.')
    return text.upper() or None


def _contact(text: str) -> str | None:
    if not re.fullmatch(r"[ -~]{0,200}", text):
        raise ValueError("write a mail address or a site, in ASCII.")
    return text or None


def _from_config(path: str, config: Path) -> str:
    """The user wrote it from the working folder, and the config reads it from its own."""
    return path if Path(path).is_absolute() or path.startswith(("~", "${")) else os.path.relpath(path, config.parent)


def _exists(config: Path) -> InputError:
    return InputError(f"{config}: it exists already, and was left as it is. Edit it, or name another file with -c.")


def _write(config: Path, text: str) -> None:
    from pydantic import ValidationError

    from ...config.problems import describe
    from ...config.schema import Config

    document = tomllib.loads(text)
    try:
        Config.model_validate(document)
    except ValidationError as error:
        first = describe(config, error, document).partition("\n")[0]
        raise InputError(f"{first}\nNothing was written.") from None
    try:
        with config.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise _exists(config) from None
    except OSError as error:
        raise InputError(f"{config}: cannot be written ({error.strerror}). Give another path.") from None


def _tell(config: Path, draft: "Draft", cautions: list[str]) -> None:
    print(f'Wrote {config}, with the zone "{draft.name}".')
    for caution in cautions:
        print(caution)
    if not draft.uses("open-meteo"):
        print("If you add Open-Meteo as a weather source, note that its free tier is for non-commercial use only.")
    flag = "" if config == DEFAULT_CONFIG else f" -c {shlex.quote(str(config))}"
    steps = {"check": "try every source", "ingest": "fetch the history", "run --once": "publish", "show": "see it"}
    print("\nNext:")
    for command, purpose in steps.items():
        print(f"  peakward {command + flag:<{len(flag) + 12}}# {purpose}")
