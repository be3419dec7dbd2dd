"""What the config may hold. The field descriptions are the reference."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ...connectors.registry import SOURCES
from ...connectors.source import ROLES, Role, Source
from ...models.bills import Bill, Charge
from ...models.dispatch import DispatchSettings
from ...models.forecast import ForecastSettings
from ...models.history import Site
from .alerts import AlertSettings, Channel, check_routes
from .bills import MEASUREMENTS, AnyResource, Measurement, Metered, check_suppliers
from .errors import InputError
from .fields import check_holidays, check_name, check_timezone, clock_minutes, country_of, split_address
from .studies import StudySettings


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, allow_inf_nan=False)


def _source(table: object, info: ValidationInfo) -> Source:
    role = info.field_name
    offered = ", ".join(f'"{name}"' for name, kind in SOURCES.items() if role in kind.roles)
    if not isinstance(table, dict) or not isinstance(name := table.get("source"), str):
        raise ValueError(f'write a table such as {{ source = "file", path = "{role}.csv" }}. Sources: {offered}.')
    if name not in SOURCES or role not in SOURCES[name].roles:
        raise ValueError(f'"{name}" is not a source of {role}. Choose one of {offered}.')
    source = SOURCES[name].model_validate(table)
    if source.weight is not None and role not in ("weather", "weather_forecast"):
        raise ValueError("only weather sources take a weight. Remove it.")
    return source


def _as_list(value: object) -> Sequence[object]:
    return value if isinstance(value, list | tuple) else [value]


Sources = Annotated[tuple[Annotated[Source, BeforeValidator(_source)], ...], BeforeValidator(_as_list)]


class SpecialDays(Section):
    label: Annotated[str, AfterValidator(check_name)] = Field(description="Days with one label share one effect.")
    first: dt.date = Field(alias="from", description="The first day.")
    last: dt.date | None = Field(default=None, alias="to", description="The last day, where there are several.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last and not 0 <= (self.last - self.first).days <= 366:
            raise ValueError('"to" must fall within a year after "from".')
        return self

    def dates(self) -> list[dt.date]:
        return [self.first + dt.timedelta(days=n) for n in range(((self.last or self.first) - self.first).days + 1)]


class Zone(Section):
    name: Annotated[str, AfterValidator(check_name)] = Field(description="History is stored under this name.")
    timezone: Annotated[str, AfterValidator(check_timezone)] = Field(description="An IANA time zone.")
    holidays: Annotated[str, AfterValidator(check_holidays)] | None = Field(
        default=None, description='A country, with a subdivision if you wish: "US", "CA-ON".'
    )
    capacity_mw: float | None = Field(default=None, gt=0, description="Warn when the bound exceeds it.")
    latitude: float | None = Field(default=None, ge=-90, le=90, description="Degrees north. It places the sun.")
    longitude: float | None = Field(
        default=None, ge=-180, le=180, description="Degrees east: negative in the Americas."
    )
    temperature_unit: Literal["C", "F"] | None = Field(
        default=None, description="How temperatures are shown. Unless set, °F in the United States and °C elsewhere."
    )
    issue_times: tuple[str, ...] = Field(
        default=("10:00", "22:00"), min_length=1, max_length=24, description="Local times at which to publish."
    )
    demand_minutes: Literal[15, 30, 60] = Field(default=60, description="A peak is the highest mean over this long.")
    history_years: float = Field(default=4, gt=0, le=50, description="How far back to read feeds and SQL sources.")
    special_days: tuple[SpecialDays, ...] = Field(default=(), description="School holidays, shutdowns and the like.")

    load: Sources = Field(description="Metered load.")
    weather: Sources = Field(default=(), description="Observed weather.")
    weather_forecast: Sources = Field(default=(), description="Weather forecasts.")
    operator_forecast: Sources = Field(default=(), description="The system operator's own forecast of load.")

    forecast: ForecastSettings = ForecastSettings()
    dispatch: DispatchSettings = DispatchSettings()
    alerts: AlertSettings = AlertSettings()
    studies: StudySettings = StudySettings()

    charges: tuple[Charge, ...] = Field(default=(), max_length=8, description="The lines of the bill.")
    resources: tuple[AnyResource, ...] = Field(default=(), max_length=8, description="What can be run to lower them.")
    currency: Annotated[str, AfterValidator(check_name)] | None = Field(
        default=None, max_length=8, description='Shown beside money, such as "USD".'
    )

    @field_validator("issue_times", mode="before")
    @classmethod
    def _times_as_text(cls, times: object) -> object:
        return [time.isoformat() if isinstance(time, dt.time) else time for time in _as_list(times)]

    @field_validator("issue_times")
    @classmethod
    def _distinct_times(cls, times: tuple[str, ...]) -> tuple[str, ...]:
        if len({clock_minutes(time) % 1440 for time in times}) < len(times):
            raise ValueError("one time of day is listed twice. Remove one.")
        return times

    @field_validator("load")
    @classmethod
    def _some_load(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        if not sources:
            raise ValueError("the list is empty. Give at least one source.")
        return sources

    @field_validator(*ROLES)
    @classmethod
    def _distinct_ids(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        for name, count in Counter(source.id for source in sources if source.id).items():
            if count > 1:
                raise ValueError(f'{count} sources have the id "{name}". Give each its own.')
        return sources

    @model_validator(mode="after")
    def _whole_place(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("latitude and longitude go together. Give both, or neither.")
        return self

    @model_validator(mode="after")
    def _bill_holds_together(self) -> Self:
        if self.charges or self.resources:
            _ = self.bill
        return self

    @property
    def bill(self) -> Bill:
        """The charges and resources, or the tariff as one of each."""
        return Bill.of(self.dispatch, self.charges, self.resources, self.currency)

    @property
    def is_planned(self) -> bool:
        """Whether a plan makes its calls. One plain charge on its own peak, with no resource, is just a tariff."""
        special = any(each.peak_of or each.ratchet or each.demand_minutes for each in self.charges)
        return bool(self.resources) or len(self.charges) > 1 or special

    @property
    def is_priced(self) -> bool:
        return (self.charges or [self.dispatch.tariff])[0].demand_charge_per_kw is not None

    @property
    def rules(self) -> DispatchSettings:
        """What the zone's own chances and peaks follow: its tariff, or the charge that stands for one."""
        return self.bill.rules if self.charges else self.dispatch

    @property
    def notices(self) -> tuple[int, ...]:
        """The minutes of warning that its calls give, shortest first. Empty if they are firm the night before."""
        given = [self.dispatch.notice_minutes]
        if self.resources:
            given = [self.bill.notice_minutes(each) for each in self.bill.curtailments]
        return tuple(sorted({minutes for minutes in given if minutes is not None}))

    @property
    def notice(self) -> dt.timedelta:
        """The longest of them."""
        return dt.timedelta(minutes=max(self.notices, default=0))

    def metered(self, role: Measurement) -> list[Metered]:
        """The resources that have a source in this role, in the order of those sources."""
        return [each for each in self.resources if isinstance(each, Metered) and getattr(each, role, None)]

    @cached_property
    def issue_minutes(self) -> tuple[int, ...]:
        return tuple(sorted(map(clock_minutes, self.issue_times)))

    @cached_property
    def shows_fahrenheit(self) -> bool:
        if self.temperature_unit:
            return self.temperature_unit == "F"
        return country_of(self.timezone) == "US" or (self.holidays or "").upper().split("-")[0] in ("US", "USA")

    def sources(self) -> list[tuple[Role | Measurement, int, Source]]:
        """Each source, with its role and its position in that role's list."""
        listed: dict[Role | Measurement, Sequence[Source]] = {role: getattr(self, role) for role in ROLES}
        if self.resources:
            listed |= {role: [getattr(each, role) for each in self.metered(role)] for role in MEASUREMENTS}
        return [(role, position, source) for role, sources in listed.items() for position, source in enumerate(sources)]

    def site(self) -> Site:
        special = {day: days.label for days in self.special_days for day in days.dates()}
        return Site(self.timezone, self.holidays, self.demand_minutes, special, self.latitude, self.longitude)


class Http(Section):
    listen: str = Field(default="127.0.0.1:9810", description="Where the console, the API and the metrics are served.")
    token: SecretStr | None = Field(
        default=None, min_length=12, description="Needed for every change. Without one, nothing can be changed."
    )
    private: bool = Field(default=False, description="Reading the console and the API needs the token too.")
    public_url: str | None = Field(
        default=None, pattern=r"^https?://[^\s/@]+(/\S*)?$", description="The console's address, for links in alerts."
    )
    refresh_seconds: int = Field(default=15, ge=1, le=300, description="How often an open page refreshes itself.")

    @field_validator("listen")
    @classmethod
    def _address(cls, listen: str) -> str:
        split_address(listen)
        return listen

    @model_validator(mode="after")
    def _private_needs_token(self) -> Self:
        if self.private and self.token is None:
            raise ValueError('private = true needs a token. Add token = "${PEAKWARD_TOKEN}".')
        return self


class Modbus(Section):
    listen: str = Field(
        default="127.0.0.1:5020",
        description="Where calls and plans are served, read-only. Anyone who can connect can read.",
    )
    units: dict[str, Annotated[int, Field(ge=1, le=247, strict=True)]] = Field(
        default={}, description="Each zone's unit id, such as { co-op = 1 }. The only zone that makes calls is unit 1."
    )

    @field_validator("listen")
    @classmethod
    def _address(cls, listen: str) -> str:
        split_address(listen, usual_port=5020)
        return listen


class Config(Section):
    database: SecretStr = Field(default=SecretStr("sqlite:///peakward.db"), description="A SQLite or PostgreSQL URL.")
    env_file: str | None = Field(
        default=None, description="A file of NAME=value lines, for each ${NAME} that the environment does not set."
    )
    contact: str | None = Field(
        default=None, pattern=r"^[ -~]{1,200}$", description="A mail address or site, sent to feeds in the User-Agent."
    )
    log_format: Literal["text", "json"] = Field(default="text", description="The form of the log on standard error.")
    workers: int | None = Field(
        default=None, ge=0, le=512, description="Processes that refit zones: one a core unless set, or 0 for none."
    )
    cluster: str | None = Field(
        default=None, description='A Dask scheduler to refit on, such as "tcp://dask:8786", or "local".'
    )
    claim_seconds: int = Field(default=300, ge=2, le=3600, description="How long a silent replica keeps its work.")
    keep_readings_days: int | None = Field(
        default=None, ge=7, le=36500, description="Delete older raw readings. Their quarter-hour means are kept."
    )
    http: Http = Http()
    zones: tuple[Zone, ...]
    channels: tuple[Channel, ...] = ()
    modbus: Modbus | None = None

    _path: Path = PrivateAttr(default=Path("peakward.toml"))

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        if not self.zones:
            raise ValueError("there is no zone. Add a [[zones]] table.")
        for kind, items in (("zones", self.zones), ("channels", self.channels)):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    raise ValueError(f'{count} {kind} are named "{name}". Give each its own name.')
        check_suppliers({zone.name: zone.charges for zone in self.zones})
        check_routes(self.channels, {zone.name for zone in self.zones})
        _ = self.modbus_units
        if self.modbus and self.modbus.listen == self.http.listen and split_address(self.http.listen)[1] != 0:
            raise ValueError("modbus.listen: the console has that address. Choose another port.")
        if info.context:
            self._path = info.context["path"]
        return self

    @property
    def path(self) -> Path:
        return self._path

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self._path.absolute().parent

    @cached_property
    def suppliers(self) -> frozenset[str]:
        """The zones that some `peak_of` names."""
        return frozenset(charge.peak_of for zone in self.zones for charge in zone.charges if charge.peak_of)

    def only_supplies(self, zone: Zone) -> bool:
        """Whether a zone is there for another's `peak_of`, with no bill of its own. It then makes no calls."""
        return zone.name in self.suppliers and not (zone.charges or zone.resources or zone.dispatch.tariff.shave_mw)

    @cached_property
    def _calling(self) -> list[Zone]:
        return [zone for zone in self.zones if not self.only_supplies(zone)]

    @cached_property
    def modbus_units(self) -> dict[int, Zone]:
        """By unit id. Ids never follow the zones' order, or an edit could point a controller at another zone's plan."""
        if self.modbus is None:
            return {}
        zones, units = {zone.name: zone for zone in self.zones}, self.modbus.units
        calling = [zone.name for zone in self._calling]
        if not units and len(calling) > 1:
            raise ValueError(f'modbus: there are several zones. Give each its id: units = {{ "{calling[0]}" = 1 }}.')
        if unknown := [name for name in units if name not in zones]:
            raise ValueError(f'modbus.units: there is no zone named "{unknown[0]}". Check the spelling.')
        if len(set(units.values())) < len(units):
            raise ValueError("modbus.units: two zones have the same id. Give each its own.")
        return {unit: zones[name] for name, unit in (units or {calling[0]: 1}).items()}

    def zone(self, name: str | None) -> Zone:
        """The only zone that makes calls needs no name."""
        if name is None and len(self._calling) == 1:
            return self._calling[0]
        for zone in self.zones:
            if zone.name == name:
                return zone
        known = ", ".join(f'"{zone.name}"' for zone in self.zones[:10]) + (", ..." if len(self.zones) > 10 else "")
        if name is None:
            raise InputError(f"{self.path} has several zones. Name one with --zone: {known}.")
        raise InputError(f'{self.path}: there is no zone named "{name}". Choose one of {known}.')
