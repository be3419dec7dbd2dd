"""A ready zone for each grid operator."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    latitude: float
    longitude: float
    station: str | None = None
    """An airport's code, or a GHCN station."""
    name: str | None = None


@dataclass(frozen=True)
class Preset:
    source: Mapping[str, str]
    timezone: str | None = None
    place: Place | None = None
    """One station, where much of the load is."""
    account: str | None = None
    """Where the keys come from. None if there are none."""
    area_key: str | None = "area"
    """The setting that `--area` fills."""
    holidays: str | None = None
    """Where they are not simply those of the time zone's country."""


_EIA = {"source": "eia", "api_key": "${EIA_API_KEY}"}
_EIA_ACCOUNT = "a free key from https://www.eia.gov/opendata/"

PRESETS = {
    "nyiso": Preset({"source": "nyiso"}, "America/New_York", Place(40.779, -73.969, "KNYC", "Central Park")),
    "caiso": Preset({"source": "caiso"}, "America/Los_Angeles", Place(34.2, -118.365, "KBUR", "Burbank")),
    "ercot": Preset(
        {
            "source": "ercot",
            "username": "${ERCOT_USERNAME}",
            "password": "${ERCOT_PASSWORD}",
            "api_key": "${ERCOT_API_KEY}",
        },
        "America/Chicago",
        Place(32.897, -97.022, "KDFW", "Dallas-Fort Worth"),
        "a free account at https://apiexplorer.ercot.com",
    ),
    "pjm": Preset(
        {"source": "pjm", "api_key": "${PJM_API_KEY}"},
        "America/New_York",
        Place(39.873, -75.227, "KPHL", "Philadelphia"),
        "a Data Miner key from https://apiportal.pjm.com",
    ),
    "isone": Preset(
        {"source": "isone", "username": "${ISONE_USERNAME}", "password": "${ISONE_PASSWORD}"},
        "America/New_York",
        Place(42.361, -71.01, "KBOS", "Boston"),
        "a free ISO Express account at https://www.iso-ne.com",
        area_key=None,
    ),
    "ieso": Preset(
        {"source": "ieso"},
        "America/Toronto",
        Place(43.677, -79.631, "CYYZ", "Toronto Pearson"),
        area_key=None,
        holidays="CA-ON",
    ),
    "miso": Preset(
        {**_EIA, "respondent": "MISO"},
        "America/Chicago",
        Place(41.995, -87.934, "KORD", "Chicago O'Hare"),
        _EIA_ACCOUNT,
        area_key=None,
    ),
    "spp": Preset(
        {**_EIA, "respondent": "SWPP"},
        "America/Chicago",
        Place(35.389, -97.601, "KOKC", "Oklahoma City"),
        _EIA_ACCOUNT,
        area_key=None,
    ),
    "eia": Preset(_EIA, account=_EIA_ACCOUNT, area_key="respondent"),
}
_KEYLESS = [name for name, preset in PRESETS.items() if preset.account is None]
KEYLESS = f"{', '.join(_KEYLESS[:-1])} and {_KEYLESS[-1]}"
