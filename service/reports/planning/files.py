"""The files of the planning commands, read by the daemon's own readers into the tables that the methods take."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ....connectors.errors import SourceError
from ....connectors.files import DailyLoad, read_file, read_table
from ....connectors.files.cells.units import degrees_in, parse_unit, units_in
from ....models.daily import daily_values
from ....models.history import History, Site
from ....models.load import quarter_hours
from ....models.planning.days import load_days, weather_days
from ...config.errors import InputError

DATE = ("day", "gas day", "timestamp", "datetime", "time")
PEAK = ("peak_mw", "peak_kw", "peak load", "peak demand", "daily peak", "annual peak")
ENERGY = ("energy_mwh", "energy_kwh", "energy_gwh", "mwh", "daily energy")
AVERAGE = ("average_mw", "average_kw", "average demand", "average load", "mean", "avg")
DEMAND_UNITS = ("tj", "gj", "gwh", "mwh", "kwh", "mw", "dth", "therms", "mmbtu", "ccf", "mcf", "mmcf", "m3", "mcm")
DEMAND = (
    *("sendout", "gas", "load", "consumption", "flow", "peak"),
    *(f"{name}_{unit}" for name in ("demand", "sendout") for unit in DEMAND_UNITS),
)
DRIVERS = {"price": ("real price",), "income": ("real income", "gdp")}
ECONOMY = ("economic index", "economy index")
EXTRAS = {"humidity": ("relative humidity", "rh"), "cdd": (), "hdd": (), "economy": ECONOMY}
TEMPERATURES = {
    "tmean_c": (
        *(f"{kind} {name}" for kind in ("mean", "avg", "average") for name in ("temp", "temperature")),
        *("tavg", "temperature", "temp", "temp_c", "temp_f", "tavg_c", "tavg_f"),
    ),
    "tmax_c": ("max temp", "high"),
    "tmin_c": ("min temp", "low"),
}


@dataclass(frozen=True)
class Reader:
    """`settings` are those of the file source that the command has flags for; None means not given."""

    settings: Mapping[str, Any]
    note: Callable[[str], None]

    def peak_days(self, load: str, weather: str, timezone: str) -> pd.DataFrame:
        """By date: peak, energy, temperatures and any optional regressors. Load is readings, or a row a day."""
        try:
            readings = self._batch(load, "load", timezone, "column", "unit", "stamps")
            days = load_days(History(Site(timezone), quarter_hours(readings)))
        except DailyLoad:
            days = self._daily_load(load)
        days = days.combine_first(weather_days(self._batch(weather, "weather", timezone, "temperature_unit")))
        # Any table of weather will do for temperatures, but the optional columns need one file with a date column.
        with suppress(SourceError):
            extras = read_table(weather, {"date": DATE}, EXTRAS, **self._given())
            days = days.combine_first(extras.groupby("date").mean())
        return days

    def economy(self, path: str, dates: pd.Index) -> pd.Series:
        """An index on each of `dates`. A value stands from its own date until the next, for up to a year."""
        table = _by_date(
            self._table(path, {"date": (*DATE, "month", "quarter"), "economy": (*ECONOMY, "index", "value")}), path
        )
        return table["economy"].dropna().reindex(dates, method="ffill", tolerance=pd.Timedelta(days=366))

    def years(self, path: str) -> pd.DataFrame:
        """year, peak and average in MW, and price and income if they are there."""
        table = self._table(path, {"year": (), "peak": PEAK, "average": AVERAGE}, DRIVERS)
        return table.assign(peak=_megawatts(table, "peak"), average=_megawatts(table, "average"))

    def drivers(self, path: str) -> pd.DataFrame:
        return self._table(path, {"year": (), **DRIVERS})

    def heating_days(self, path: str) -> tuple[pd.DataFrame, str]:
        """By date: demand and tmean_c. Also "C" or "F", the scale that the file is in."""
        column = self.settings.get("column")
        name = column or "demand"
        required = {"date": DATE, name: () if column else DEMAND}
        table = self._table(path, required, TEMPERATURES, "temperature_unit")
        if "tmean_c" not in table and not {"tmax_c", "tmin_c"} <= set(table):
            raise InputError(f'{path}: has no column "tmean_c" or "tmean_f", nor a high and a low. Add or rename one.')
        header = table.attrs["headers"]["tmean_c" if "tmean_c" in table else "tmax_c"]
        # Without a unit in the header or a flag, the reader accepts only temperatures that cannot be °C.
        scale = self.settings.get("temperature_unit") or degrees_in(header) or "F"
        days = weather_days(_by_date(table, path).reset_index())
        return pd.DataFrame({"demand": days[name], "tmean_c": days["tmean_c"]}), scale[-1].upper()

    def _daily_load(self, path: str) -> pd.DataFrame:
        column = self.settings.get("column")
        name = column or "peak"
        table = self._table(path, {"date": DATE, name: () if column else PEAK, "energy": ENERGY}, EXTRAS)
        unit = self.settings.get("unit")
        peak, energy = _megawatts(table, name, unit), _megawatts(table, "energy", unit)
        days = _by_date(table.drop(columns=name).assign(peak=peak, energy=energy), path)
        sharpness = days["peak"] / days["energy"].where(days["energy"] > 0)
        if len(odd := days.index[sharpness > 1.25 * sharpness.quantile(0.995)]):
            dates = ", ".join(f"{day:%Y-%m-%d}" for day in odd[:5])
            self.note(
                f"{path}: the peak is far above the day's average on {dates}. "
                "Daily rows cannot be screened, so blank any peak that is false."
            )
        return days

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: self.settings[name] for name in (*names, "date_order", "decimal") if name in self.settings}

    def _batch(self, path: str, role: Any, timezone: str, *names: str) -> pd.DataFrame:
        batch = read_file(path, role, timezone, **self._given(*names))
        for remark in batch.notes:
            self.note(remark)
        return daily_values(batch.frame, batch.series, timezone)

    def _table(self, path: str, required: Mapping, optional: Mapping | None = None, *names: str) -> pd.DataFrame:
        table = read_table(path, required, optional, **self._given(*names))
        column = self.settings.get("column")
        if column in required and table[column].dtype != float:
            raise InputError(f"--column {column}: in {path} that holds dates or times. Name a column of numbers.")
        for remark in table.attrs["notes"]:
            self.note(remark)
        return table


def _megawatts(table: pd.DataFrame, name: str, stated: str | None = None) -> pd.Series:
    """A column in MW or MWh, from the unit that the user states or else the one in its header."""
    units = [parse_unit(stated)] if stated else list(units_in(table.attrs["headers"][name]))
    return table[name] * (units[0].scale if len(units) == 1 and units[0] else 1.0)


def _by_date(table: pd.DataFrame, path: str) -> pd.DataFrame:
    days = table.drop_duplicates().set_index("date").sort_index()
    if len(repeated := days.index[days.index.duplicated()]):
        raise InputError(f"{path}: {repeated[0]:%Y-%m-%d} has several rows that differ. Give one row a day.")
    return days
