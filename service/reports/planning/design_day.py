"""A design-day study, written up."""

from dataclasses import asdict
from typing import Any

from scipy.special import bdtrc

from ....models.planning.design_day import BALANCE_C, RISK, DesignDay
from ..page import Page, Table
from ..write_up import WriteUp, amount

METHOD = (
    "After Kaftan, Smalley, Corliss, Brown and Povinelli. Days with a mean of 10 °C (50 °F) or less are brought to the "
    "latest season's base load and slope, and colder days are given more weight. Quantiles 0.9938, 0.9188 and 0.8438 "
    "are fitted with one slope. The highest is then lifted by the average distance that it had to move to fit each "
    "next season. Heating degree days (HDD) count from 18.33 °C (65 °F)."
)


def write_up(study: DesignDay, name: str, unit: str = "") -> WriteUp:
    """`unit` is that of demand, where it is known."""

    def demand(value: float) -> str:
        return f"{amount(value, study.demand)} {unit}".strip()

    day = f"the 1-in-{study.options.return_years:g} cold day" if study.extreme else "the given temperature"
    findings = [
        f"Design-day demand is {demand(study.demand)}: on {day}, a mean of {degrees(study.temperature_c)}, "
        f"demand has a {RISK:.2%} chance of being higher.",
        f"That includes an uplift of {demand(study.uplift)} for change from one season to the next.",
    ]
    totals = _totals(study)
    if totals:
        findings.append(
            f"In the backtest, demand exceeded the line on {totals['exceedances']} of {totals['days']} cold days, and "
            f"on {totals['exceedances_without_uplift']} without the uplift; {totals['expected']:.1f} would be "
            "expected. These are oracle forecasts, made with each day's actual temperature."
        )
    if extreme := study.extreme:
        findings.append(
            f"The temperature comes from a Gumbel fit to {len(extreme.coldest)} winters. Its 90% interval is "
            f"{degrees(extreme.low)} to {degrees(extreme.high)}, and each °C adds {demand(study.line.slope)}."
        )

    source = f"{name}: heating seasons {study.winters[0].name} to {study.winters[-1].name}"
    tables = [*([_backtest(study, totals)] if totals else []), _seasons(study)]
    figures = _figures(study, unit) | totals

    def details(page: Page) -> None:
        from .plots import design_day_plots, lay_out

        lay_out(page, design_day_plots(study, unit), tables, METHOD)

    return WriteUp("Design day", source, findings, _warnings(study, totals), tables, figures, details)


def degrees(celsius: float) -> str:
    return f"{celsius:.1f} °C ({1.8 * celsius + 32:.1f} °F)"


def _totals(study: DesignDay) -> dict[str, Any]:
    if not study.season_scores:
        return {}
    counts = ("days", "exceedances", "exceedances_without_uplift")
    totals = {name: sum(getattr(score, name) for score in study.season_scores) for name in counts}
    return {
        **totals,
        "expected": RISK * totals["days"],
        "backtest": [asdict(t) for t in study.season_scores],
        "oracle": True,
    }


def _warnings(study: DesignDay, totals: dict[str, Any]) -> list[str]:
    warnings = list(study.notes)
    if study.extreme and study.options.return_years > 2 * len(study.extreme.coldest):
        warnings.append(
            f"{len(study.extreme.coldest)} winters are few for a 1-in-{study.options.return_years:g} temperature. "
            "If a longer weather record gives one, use that."
        )
    coldest = BALANCE_C - max(winter.hdd.max() for winter in study.winters)
    if study.temperature_c < coldest - 5:
        warnings.append(f"The line is carried well past the coldest day that it was fitted to, {degrees(coldest)}.")
    if totals.get("exceedances") and bdtrc(totals["exceedances"] - 1, totals["days"], RISK) < 0.05:
        warnings.append(
            "The backtest has more exceedances than chance explains, so the design day is probably too low."
        )
    return warnings


def _backtest(study: DesignDay, totals: dict[str, Any]) -> Table:
    rows = [
        [
            t.season,
            t.days,
            f"{RISK * t.days:.2f}",
            t.exceedances,
            t.exceedances_without_uplift,
            amount(t.uplift, study.demand),
        ]
        for t in study.season_scores
    ]
    rows.append(
        [
            "all",
            totals["days"],
            f"{totals['expected']:.2f}",
            totals["exceedances"],
            totals["exceedances_without_uplift"],
            "",
        ]
    )
    columns = ["season", "days", "expected", "with uplift", "without", "uplift"]
    return Table("Backtest: days above the line, of each season's coldest tenth", columns, rows)


def _seasons(study: DesignDay) -> Table:
    rows = [
        [
            winter.name,
            len(winter.hdd),
            f"{BALANCE_C - winter.hdd.max():.1f}",
            *(amount(value, study.demand) for value in (winter.demand.max(), winter.base)),
            amount(winter.slope, study.line.slope),
            "-" if move is None else amount(move, study.demand),
        ]
        for winter, move in zip(study.winters, (None, *study.moves), strict=True)
    ]
    return Table(
        "Seasons", ["season", "cold days", "coldest °C", "highest", "base load", "per HDD", "line's move"], rows
    )


def _figures(study: DesignDay, unit: str) -> dict[str, Any]:
    figures = {
        "demand": study.demand,
        **({"unit": unit} if unit else {}),
        "risk": RISK,
        "temperature_c": study.temperature_c,
        "uplift": study.uplift,
        **asdict(study.line),
        "seasons": [
            {"season": winter.name, "cold_days": len(winter.hdd), "base": winter.base, "slope": winter.slope}
            | ({} if move is None else {"move": move})
            for winter, move in zip(study.winters, (None, *study.moves), strict=True)
        ],
    }
    if study.extreme:
        figures["return_years"] = study.options.return_years
        figures["temperature_interval_c"] = [study.extreme.low, study.extreme.high]
    return figures
