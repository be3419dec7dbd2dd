"""Write a draft as a config, with its secrets in a file of their own."""

import os
import re
import secrets
import tomllib
from pathlib import Path

from dotenv import set_key
from pydantic import ValidationError

from ..config.errors import InputError
from ..config.problems import describe
from ..config.reading import read_env_file
from ..config.schema import Config
from .template import CHANNEL_URL, TOKEN, Draft, render


def env_file_of(config: Path) -> Path:
    return config.with_name(f"{config.name.removesuffix('.toml')}.env")


def refuse_existing(config: Path) -> None:
    if os.path.lexists(config):
        raise InputError(f"{config}: it exists already, and was left as it is. Edit it, or name another file with -c.")


def write(config: Path, draft: Draft) -> None:
    # Two configs must not share a database, or each would withdraw the other's calls as those of removed zones.
    database_file = re.sub(r"[^\w.-]", "_", env_file_of(config).stem) + ".db"
    text = render(draft, env_file_of(config).name, database_file)
    document = tomllib.loads(text)
    try:
        # The channel was checked with its real URL, which is not in the text.
        Config.model_validate(document | {"channels": []})
    except ValidationError as error:
        first = describe(config, error, document).partition("\n")[0]
        raise InputError(f"{first}\nNothing was written.") from None
    refuse_existing(config)
    try:
        _write_secrets(env_file_of(config), draft)
        with config.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        path = error.filename or config
        raise InputError(f"{path}: cannot be written ({error.strerror}). Give another path with -c.") from None


def _write_secrets(path: Path, draft: Draft) -> None:
    """Only the owner may read a new file. One that exists keeps its token and its keys."""
    known = read_env_file(path)
    if not path.exists():
        with open(path, "x", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write("# Peakward's secrets. Keep this file out of version control.\n")
    wanted = {TOKEN: secrets.token_urlsafe(18)} | dict.fromkeys(draft.keys, "")
    wanted = {name: value for name, value in wanted.items() if name not in known}
    for name, value in (wanted | ({CHANNEL_URL: draft.channel_url} if draft.channel_url else {})).items():
        set_key(path, name, value, quote_mode="always" if name == CHANNEL_URL else "never")
