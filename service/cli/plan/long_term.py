"""`peakward plan long-term`."""

from typing import Annotated

from ...config.errors import InputError
from .. import inputs
from ..inputs import text_option
from ..options import AsJson
from ..output import check_outputs, deliver, note
from . import common


def long_term(
    *,
    data: Annotated[
        str | None, text_option("--data", "FILE", "A row a year: year, peak, average, and perhaps price and income.")
    ] = None,
    config: inputs.ConfigFile = None,
    zone: inputs.ZoneName = None,
    year: Annotated[int, text_option("--year", "YEAR", "The year whose peak to forecast.")],
    form: Annotated[
        str | None, text_option("--form", "NAME", "basic, recursive or uncertain. Default: the fullest possible.")
    ] = None,
    average: Annotated[float | None, text_option("--average", "MW", "That year's average demand, if known.")] = None,
    price: Annotated[float | None, text_option("--price", "VALUE", "Its real price. Default: the trend.")] = None,
    price_sd: Annotated[float | None, text_option("--price-sd", "SD", "The sd of log price; 0.1 is 10%.")] = None,
    income: Annotated[float | None, text_option("--income", "VALUE", "Its real income. Default: the trend.")] = None,
    income_sd: Annotated[float | None, text_option("--income-sd", "SD", "The sd of log income.")] = None,
    scenario: Annotated[
        list[str] | None, text_option("--scenario", "PRICE,INCOME,CHANCE", "One future of the drivers. Repeat it.")
    ] = None,
    risk: Annotated[float | None, text_option("--risk", "SHARE", "The chance of shortage. Default: 0.05.")] = None,
    replicates: Annotated[int | None, text_option("--replicates", "N", "Resamples. Default: 20000.")] = None,
    decimal: common.Decimal = None,
    seed: common.Seed = 0,
    report: common.Report = None,
    as_json: AsJson = False,
) -> None:
    """Bootstrap a peak years ahead, and the capacity that covers it."""
    from ....models.planning.options import LongTermOptions

    options = common.chosen(
        LongTermOptions,
        year=year,
        form=form,
        average=average,
        price=price,
        price_sd=price_sd,
        income=income,
        income_sd=income_sd,
        scenario=[_scenario(text) for text in scenario or ()],
        risk=risk,
        replicates=replicates,
        seed=seed,
    )
    check_outputs(report, sources=(data, config))

    from ....models.planning.days import history_years
    from ....models.planning.long_term import study
    from ...reports.planning.files import Reader
    from ...reports.planning.long_term import write_up

    reader = Reader({"decimal": decimal}, note)
    # With a config, --data adds to the zone's history.
    if (config or zone or not data) and (given := common.stored(config, zone, {})):
        name, table = given.name, history_years(given.history)
        if data:
            table = table.merge(reader.drivers(data), how="left", on="year")
    elif data:
        name, table = data, reader.years(data)
    else:
        raise InputError(common.NO_DATA)
    with common.studying(name, "Resampling years") as advance:
        result = study.long_term(table, options, advance)
    deliver(write_up(result, name), as_json, report)


def _scenario(text: str) -> dict[str, float]:
    try:
        return dict(zip(("price", "income", "probability"), map(float, text.split(",")), strict=True))
    except ValueError:
        raise InputError(f'--scenario: "{text}" is not PRICE,INCOME,CHANCE. Write it like 8.5,2400000,0.25.') from None
