"""From the file's bytes to a `Config`: decode, parse, share the defaults, fill in variables, validate."""

import codecs
import io
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from dotenv import dotenv_values
from pydantic import BaseModel, SecretStr, ValidationError

from .errors import InputError
from .problems import Location, describe, place
from .schema import Config
from .secrets import conceal, redact

MAX_BYTES = 16 * 2**20
_VARIABLE = re.compile(r"\$(\$?)\{([^}]*)\}")


def load_config(path: Path) -> Config:
    document = _parse(path, _decode(path))
    defaults = document.pop("defaults", {})
    if not isinstance(defaults, dict):
        raise InputError(f"{path}, defaults: write it as one table, [defaults].")
    if isinstance(zones := document.get("zones"), list):
        document["zones"] = [_with_defaults(zone, defaults) if isinstance(zone, dict) else zone for zone in zones]

    env_file = path.parent / name if isinstance(name := document.get("env_file"), str) else None
    variables = {**(read_env_file(env_file) if env_file else {}), **os.environ}

    def fill(text: str, location: Location) -> str:
        try:
            return _VARIABLE.sub(partial(_variable, variables), text)
        except KeyError as error:
            raise InputError(
                f"{path}, {place(location, document)}: the environment variable {error.args[0]} is not set. "
                f"Set it{f' or add it to {env_file}' if env_file else ''}, or write $${{...}} for the text itself."
            ) from None

    try:
        config = Config.model_validate(_map_text(document, fill), context={"path": path})
    except ValidationError as error:
        raise InputError(redact(describe(path, error, document))) from None
    for secret in _secrets(config):
        # A bare file name given as the database is no secret, and hiding it would garble the advice on mending it.
        if secret != config.database.get_secret_value() or re.search("[:=]", secret):
            conceal(secret)
    return config


def read_env_file(path: Path) -> dict[str, str]:
    """The file may be absent, as where a container has the same config and sets the variables itself."""
    if not os.path.lexists(path):
        return {}
    values = dotenv_values(stream=io.StringIO(_decode(path)), interpolate=False)
    return {name: value for name, value in values.items() if value}


def _decode(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path, or write one with `peakward init`.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: a config may hold at most {MAX_BYTES // 2**20} MB. Check that this is the config.")
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text. Save the file as UTF-8.")
    return re.sub(r"\r+\n?", "\n", text).removesuffix("\x1a")


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: tables or lists are nested too deeply. Check that this is the config.") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        if re.search("[“”‘’\u00a0]", line):
            hint = "Replace curly quotes and non-breaking spaces with plain ones."
        elif line.startswith("```"):
            hint = "Remove the lines of backticks that came with the pasted text."
        elif "\\" in line:
            hint = r"Put a Windows path in single quotes: 'C:\exports\load.csv'."
        else:
            hint = "Check the quotes, commas and brackets there."
        raise InputError(f"{path}: this is not valid TOML: {error}. {hint}") from None


def _with_defaults(zone: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    return _merge(_map_text(defaults, lambda text, _: text.replace("{zone}", str(zone.get("name")))), zone)


def _merge(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key, except that a table which names its own source starts afresh."""
    merged = dict(shared)
    for key, value in own.items():
        both = isinstance(value, dict) and isinstance(shared.get(key), dict) and "source" not in value
        merged[key] = _merge(shared[key], value) if both else value
    return merged


def _map_text(value: Any, change: Callable[[str, Location], str], location: Location = ()) -> Any:
    if isinstance(value, dict):
        return {key: _map_text(item, change, (*location, key)) for key, item in value.items()}
    if isinstance(value, list):
        return [_map_text(item, change, (*location, index)) for index, item in enumerate(value)]
    return change(value, location) if isinstance(value, str) else value


def _variable(variables: Mapping[str, str], match: re.Match[str]) -> str:
    if match[1]:
        return match[0][1:]
    # A secret that was made from a file often ends in that file's newline.
    value = variables[match[2]].strip("\r\n")
    conceal(value, match[0])
    return value


def _secrets(value: object) -> Iterator[str]:
    """Every secret setting, and the password inside any that is a URL."""
    if isinstance(value, SecretStr):
        text = value.get_secret_value()
        if not text.startswith("sqlite:"):
            yield text
            yield from re.findall(r"://[^/:@]*:(.+)@", text) + re.findall(r"[?&]password=([^&]+)", text)
    elif isinstance(value, BaseModel):
        for _, item in value:
            yield from _secrets(item)
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _secrets(item)
