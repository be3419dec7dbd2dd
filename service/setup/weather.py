"""The weather services that suit a place."""

from ..config.fields import country_of
from .presets import Place
from .template import Table

NWS_COUNTRIES = ("US", "PR", "VI", "GU", "MP", "AS")
GHCN_ID_LENGTH = 11


def weather_services(place: Place, timezone: str) -> dict[str, list[Table]]:
    """Sources by role. NWS and NOAA where they reach, because they are free for any use."""
    point = {"latitude": place.latitude, "longitude": place.longitude}
    in_the_us = country_of(timezone) in NWS_COUNTRIES
    live = {"source": "nws" if in_the_us else "open-meteo", **point}
    if place.station is None:
        return {"weather": [{"source": "open-meteo", **point}], "weather_forecast": [live]}
    if len(place.station) == GHCN_ID_LENGTH:
        return {"weather": [{"source": "ncei", "station": place.station}, live], "weather_forecast": [live]}
    airport = {"source": "iem", "station": place.station}
    if in_the_us:
        return {"weather": [airport, live], "weather_forecast": [airport, live]}
    return {"weather": [airport], "weather_forecast": [live]}
