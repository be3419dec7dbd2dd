"""A zone's [zones.alerts] table, and the [[channels]] tables."""

import datetime as dt
from collections.abc import Collection, Iterable
from typing import Annotated, Literal, Self, get_args
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SecretStr, model_validator

from .alert_kinds import LOG, SEVERITY, Kind, Severity
from .fields import check_name, clock_minutes

_STRICT = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, allow_inf_nan=False)
_WEB = ("http://", "https://")


def _time_of_day(value: object) -> object:
    text = value.isoformat() if isinstance(value, dt.time) else value
    if isinstance(text, str) and clock_minutes(text) == 1440:
        return "00:00"
    return text


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _check_url(secret: SecretStr) -> SecretStr:
    """No message here may quote the URL, which is itself a secret."""
    url = secret.get_secret_value().strip()
    if not url.lower().startswith(_WEB):
        from .apprise_urls import load_service

        load_service(url)
        return SecretStr(url)
    try:
        parts = urlsplit(url)
        sound = bool(parts.hostname) and parts.port != 0 and url.isprintable() and " " not in parts.netloc
        (parts.hostname or "").encode("idna")
    except ValueError:
        sound = False
    if not sound:
        raise ValueError('this is not a web address. Write it in the form "https://host:port/path".')
    return SecretStr(url)


class AlertSettings(BaseModel):
    model_config = _STRICT

    reminder_minutes: int = Field(default=60, ge=0, le=1440, description="Remind this long before a window; 0 never.")
    deadline_minutes: int = Field(
        default=30, ge=1, le=1440, description="Raise the alarm when a forecast is this far behind its issue time."
    )
    escalate_minutes: int = Field(
        default=30, ge=0, le=1440, description="Escalate a call that is unacknowledged for this long; 0 never."
    )
    summary_time: Annotated[str | None, BeforeValidator(_time_of_day)] = Field(
        default=None, description='The local time of a daily summary, such as "07:00". None is sent without it.'
    )


class Channel(BaseModel):
    model_config = _STRICT

    name: Annotated[str, AfterValidator(check_name)] = Field(description="Deliveries are recorded under this name.")
    url: Annotated[SecretStr, AfterValidator(_check_url)] = Field(
        description="http(s):// is a JSON webhook. Other schemes go to Apprise."
    )
    type: Literal["alertmanager", "apprise", "webhook"] | None = Field(
        default=None,
        description="What a web address is: an Alertmanager, a service's own address for Apprise, or the JSON webhook.",
    )
    secret: SecretStr | None = Field(default=None, min_length=1, description="Signs a webhook's body (HMAC-SHA256).")
    zones: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = Field(
        default=None, min_length=1, description="Only these zones' alerts."
    )
    kinds: Annotated[tuple[Kind, ...] | None, BeforeValidator(_listed)] = Field(
        default=None, min_length=1, description="Only these kinds. A call's changes always follow the call."
    )
    min_severity: Severity = Field(default="info", description="Only alerts that are at least this severe.")
    escalation: bool = Field(
        default=False, description="Takes the calls that nobody acknowledged, and any listed kinds."
    )
    timeout_seconds: float = Field(default=10, ge=0.1, le=60, description="How long to wait for an answer.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name == LOG:
            raise ValueError(f'"{LOG}" is the name of the built-in log. Choose another.')
        url = self.url.get_secret_value()
        if self.type == "alertmanager" and not url.lower().startswith(_WEB):
            raise ValueError('an Alertmanager needs a web address. Write url = "http://host:9093".')
        if self.type == "webhook" and not url.lower().startswith(_WEB):
            raise ValueError('a JSON webhook needs a web address. Write url = "https://host/path", or remove type.')
        if self.type == "apprise" and url.lower().startswith(_WEB):
            from .apprise_urls import service_at

            if service_at(url) is None:
                raise ValueError(
                    "Apprise does not know this web address as any service's. Copy the whole address from the "
                    "service, or remove type to send it the JSON webhook."
                )
        if self.secret and self.transport != "webhook":
            raise ValueError("only a JSON webhook is signed. Remove the secret.")
        if not self.escalation and self.kinds and "escalation" in self.kinds:
            raise ValueError("only an escalation channel takes escalations. Add escalation = true.")
        if not any(self._takes_kind(kind) for kind in get_args(Kind)):
            raise ValueError("none of these kinds reaches min_severity, so nothing would be sent. Change one of them.")
        return self

    @property
    def transport(self) -> Literal["webhook", "alertmanager", "apprise"]:
        return self.type or ("webhook" if self.url.get_secret_value().lower().startswith(_WEB) else "apprise")

    def caution(self) -> str | None:
        """Why a receiver may accept this channel's alerts and show nothing. It imports Apprise, which is slow."""
        if self.type or self.transport != "webhook":
            return None
        from .apprise_urls import service_at

        if (service := service_at(self.url.get_secret_value())) is None:
            return None
        return (
            f"This is an address of {service}, which may accept Peakward's JSON and show nothing. "
            'Add type = "apprise" to send what it expects, or type = "webhook" if it does read the JSON.'
        )

    def takes(self, zone: str, kind: str) -> bool:
        return self._takes_kind(kind) and (self.zones is None or zone in self.zones)

    def _takes_kind(self, kind: str) -> bool:
        if kind == "escalation":
            return self.escalation
        order = get_args(Severity)
        listed = kind in self.kinds if self.kinds else not self.escalation
        return listed and order.index(SEVERITY[kind]) >= order.index(self.min_severity)


def check_routes(channels: Iterable[Channel], zone_names: Collection[str]) -> None:
    """A misspelt zone would leave a channel silent, with nothing to show for it."""
    for channel in channels:
        for name in channel.zones or ():
            if name not in zone_names:
                known = ", ".join(f'"{zone}"' for zone in list(zone_names)[:10])
                raise ValueError(f'channel "{channel.name}", zones: there is no zone "{name}". Choose from {known}.')
