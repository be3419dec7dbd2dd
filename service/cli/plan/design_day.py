"""`peakward plan design-day`."""

import re
from typing import Annotated

import typer

from ...config.errors import InputError
from .. import inputs
from ..inputs import text_option
from ..options import AsJson
from ..output import check_outputs, deliver, note
from . import common


def design_day(
    *,
    data: Annotated[str | None, text_option("--data", "FILE", "A row a day: date, demand, tmean_c or tmean_f.")] = None,
    config: inputs.ConfigFile = None,
    zone: inputs.ZoneName = None,
    return_years: Annotated[
        float | None, text_option("--return-years", "N", "Design for the coldest day in N years. Default: 30.")
    ] = None,
    temperature: Annotated[
        str | None, text_option("--temperature", "DEGREES", "Or give that day's mean, such as -35C or -31F.")
    ] = None,
    backtest: Annotated[bool, typer.Option("--backtest", help="Test each season from the fourth on.")] = False,
    column: Annotated[str | None, text_option("--column", "NAME", "The column of demand.")] = None,
    unit: Annotated[str | None, text_option("--unit", "LABEL", "The unit of demand, to print. Any will do.")] = None,
    temperature_unit: common.TemperatureUnit = None,
    date_order: common.DateOrder = None,
    decimal: common.Decimal = None,
    seed: common.Seed = 0,
    report: common.Report = None,
    as_json: AsJson = False,
) -> None:
    """Find the demand of the coldest day in n years, for gas or any heating load."""
    if temperature is not None and return_years is not None:
        raise InputError("--temperature, --return-years: each sets the design day's temperature. Drop one.")
    check_outputs(report, sources=(data, config))

    from ....models.planning import design_day as study
    from ....models.planning.days import history_days
    from ....models.planning.options import DesignDayOptions
    from ...reports.planning.design_day import write_up
    from ...reports.planning.files import Reader

    reading = {"column": column, "temperature_unit": temperature_unit, "date_order": date_order, "decimal": decimal}
    if given := common.stored(config, zone, {"data": data, "unit": unit, **reading}):
        name, days, scale, unit = given.name, history_days(given.history).rename(columns={"peak": "demand"}), "C", "MW"
    elif data:
        name, (days, scale) = data, Reader(reading, note).heating_days(data)
    else:
        raise InputError(common.NO_DATA)
    celsius = None if temperature is None else _celsius(temperature, scale)
    options = common.chosen(
        DesignDayOptions, return_years=return_years, temperature=celsius, backtest=backtest, seed=seed
    )
    with common.studying(name, "Fitting seasons") as advance:
        result = study.design_day(days, options, advance)
    deliver(write_up(result, name, unit or ""), as_json, report)


def _celsius(text: str, scale: str) -> float:
    """A number with no C or F after it is in `scale`, that of the data."""
    match = re.fullmatch(r"([+-]?[0-9]+(?:\.[0-9]*)?) ?°?([CF]?)", text.strip().upper().replace("−", "-"))
    if match:
        celsius = (float(match[1]) - 32) / 1.8 if (match[2] or scale) == "F" else float(match[1])
        if -70 <= celsius <= 10:
            return celsius
    raise InputError(f'--temperature: "{text}" is not the mean of a cold day. Give -70C to 10C, or -94F to 50F.')
