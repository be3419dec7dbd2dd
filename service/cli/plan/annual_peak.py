"""`peakward plan annual-peak`."""

import multiprocessing
import os
import re
import signal
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any

from ...config.errors import InputError
from .. import inputs
from ..inputs import checked, text_option
from ..options import AsJson
from ..output import check_outputs, deliver, note
from . import common

MOST_PROCESSES = 8
BATCHES_PER_PROCESS = 8
"""Less work than this does not repay the start of a process."""


def annual_peak(
    *,
    load: Annotated[
        str | None, text_option("--load", "FILE", "Load readings, or a row a day of peak and energy.")
    ] = None,
    weather: inputs.Weather = None,
    timezone: inputs.Timezone = None,
    holidays: Annotated[
        str | None, text_option("--holidays", "CODE", "Such as US or CA-ON, or none. Default: the time zone's country.")
    ] = None,
    economy: Annotated[
        str | None, text_option("--economy", "FILE", "An economic index: columns date, economy.")
    ] = None,
    config: inputs.ConfigFile = None,
    zone: inputs.ZoneName = None,
    train: Annotated[str | None, text_option("--train", "YEAR:YEAR", "Default: every year that is not tested.")] = None,
    test: Annotated[str | None, text_option("--test", "YEAR:YEAR", "Default, without --train: the last third.")] = None,
    season: Annotated[str | None, text_option("--season", "NAME", "summer (the default), winter or monthly.")] = None,
    months: Annotated[str | None, text_option("--months", "M:M", "The season's own months, such as 12:2.")] = None,
    loss: Annotated[
        str | None,
        text_option("--loss", "NAME", "mean, absolute or squared, then -percent or -mw. Default: mean-percent."),
    ] = None,
    replicates: Annotated[
        int | None, text_option("--replicates", "N", "Resamples of the weeks. Default: 1000.")
    ] = None,
    year: Annotated[int | None, text_option("--year", "YEAR", "Give this future year's 50/50 and 90/10 peaks.")] = None,
    energy: Annotated[float | None, text_option("--energy", "MWH", "The energy expected over its season.")] = None,
    growth: Annotated[float | None, text_option("--growth", "RATE", "Or energy's yearly growth; 0.02 is 2%.")] = None,
    column: Annotated[str | None, text_option("--column", "NAME", "The column of load.")] = None,
    unit: Annotated[str | None, text_option("--unit", "UNIT", "The unit of load: kW, MW, kWh or MWh.")] = None,
    stamps: Annotated[str | None, text_option("--stamps", "beginning|ending", "What a reading's time marks.")] = None,
    temperature_unit: common.TemperatureUnit = None,
    date_order: common.DateOrder = None,
    decimal: common.Decimal = None,
    seed: common.Seed = 0,
    report: common.Report = None,
    as_json: AsJson = False,
) -> None:
    """Forecast a season's peak by quantile regression, beside OLS."""
    from ....models.planning.options import AnnualPeakOptions

    options = common.chosen(
        AnnualPeakOptions,
        train=_span("--train", train, "2003:2011"),
        test=_span("--test", test, "2012:2016"),
        months=_span("--months", months, "6:9"),
        season=season,
        loss=loss,
        replicates=replicates,
        year=year,
        energy=energy,
        growth=growth,
        seed=seed,
    )
    check_outputs(report, sources=(load, weather, economy, config))

    from ....models.planning.annual_peak import study
    from ....models.planning.days import history_days
    from ...config.fields import check_timezone
    from ...reports.planning.annual_peak import write_up
    from ...reports.planning.files import Reader

    reading = {"column": column, "unit": unit, "stamps": stamps, "temperature_unit": temperature_unit}
    reader = Reader({**reading, "date_order": date_order, "decimal": decimal}, note)
    named = {"load": load, "weather": weather, "timezone": timezone}
    if given := common.stored(config, zone, {**named, "holidays": holidays, **reading}):
        name, days, calendar = given.name, history_days(given.history), given.history.site.holidays
    elif load and weather and timezone:
        calendar = _calendar(holidays, checked("--timezone", check_timezone, timezone))
        name, days = load, reader.peak_days(load, weather, timezone)
    else:
        missing = ", ".join(f"--{flag}" for flag, value in named.items() if not value)
        raise InputError(f"{missing}: missing. Give --load, --weather and --timezone, or a config with -c FILE.")
    if economy:
        days["economy"] = reader.economy(economy, days.index)
    with common.studying(name, "Resampling weeks") as advance:
        result = study.annual_peak(days, calendar, options, advance, spread)
    deliver(write_up(result, name), as_json, report)


def spread(work: Callable[[Any], Any], batches: Iterable[Any]) -> Iterator[Any]:
    """`map`, over the cores that this process may use."""
    batches = list(batches)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    processes = min(cores, MOST_PROCESSES, len(batches) // BATCHES_PER_PROCESS)
    if processes < 2:
        yield from map(work, batches)
        return
    # Ctrl-C is left to this process, which ends the others on its way out.
    with multiprocessing.get_context("spawn").Pool(processes, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap(work, batches)


def _span(flag: str, text: str | None, example: str) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,4})(?:[:-]([0-9]{1,4}))?", text.strip())
    if not match:
        raise InputError(f'{flag}: "{text}" is not a range. Write the first and the last, such as {example}.')
    return int(match[1]), int(match[2] or match[1])


def _calendar(holidays: str | None, timezone: str) -> str | None:
    from ...config.fields import check_holidays, country_of

    if holidays is not None:
        return None if holidays.lower() == "none" else checked("--holidays", check_holidays, holidays)
    try:
        country = check_holidays(country_of(timezone) or "")
    except ValueError:
        note(f"No holidays are used, since {timezone} suggests no calendar. Pass --holidays to name one.")
        return None
    note(f"Using the holidays of {country}, from the time zone. Pass --holidays to name others, or none.")
    return country
