"""What `tune` found, written up."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ....models.backtest.tuning import LIKELIHOODS, PERCENTILES, Candidate, Part, Score, Tuning
from ..page import Page, Table
from ..write_up import WriteUp, counted

FEW_PEAKS = 24


def write_up(tuning: Tuning, name: str, observed_weather: bool, caveats: Sequence[str]) -> WriteUp:
    scores = table(tuning)

    def details(page: Page) -> None:
        from .tuning_page import lay_out

        lay_out(page, tuning, scores, caveats)

    title, source = f"Thresholds of local-peak for {name}", "A grid search after McElwee (2019)"
    figures = as_json(tuning) | {"observed_weather": observed_weather, "notes": list(caveats)}
    return WriteUp(
        title, source, verdict(tuning), (), [scores], figures, details, remarks(tuning), config_lines(tuning)
    )


def verdict(tuning: Tuning) -> list[str]:
    chosen, rival = tuning.chosen, tuning.month_peak[1]
    limits, later = chosen.thresholds, chosen.later
    lines = [
        f"Tuned on {_span(tuning.earlier)}; scored on {_span(tuning.later)}.",
        f"The best rule on the earlier days is likelihood at least {limits.likelihood_threshold:g} "
        f"{limits.rule.upper()} percentile at least {limits.percentile_threshold:g}.",
        f"On the later days it dispatched on {later.dispatched:.1f}% and missed {later.missed:.1f}% of the peaks: "
        f"a penalty of {later.cost:.1f}, against {tuning.current.later.cost:.1f} for the present settings "
        f"({tuning.settings.policy}).",
    ]
    if tuning.current.later.cost <= later.cost:
        lines.append("So tuning did not pay on these days, and there is no evidence for changing the settings.")
    if rival.cost < later.cost:
        lines.append(f"The month-peak policy, which needs no tuning, did better on the later days: {rival.cost:.1f}.")
    return lines


def remarks(tuning: Tuning) -> list[str]:
    if tuning.earlier.peaks >= FEW_PEAKS:
        return []
    peaks = counted(tuning.earlier.peaks, "peak")
    return [f"Thresholds tuned on only {peaks} owe much to luck. Use a longer range if you have one."]


def table(tuning: Tuning) -> Table:
    def row(name: str, candidate: Candidate) -> tuple[str, ...]:
        limits = candidate.thresholds
        thresholds = f"{limits.likelihood_threshold:g}", f"{limits.percentile_threshold:g}"
        return name, limits.rule.upper(), *thresholds, *costs(candidate.earlier, candidate.later)

    def costs(earlier: Score, later: Score) -> tuple[str, ...]:
        return tuple(f"{value:.1f}" for value in (earlier.cost, later.dispatched, later.missed, later.cost))

    present = row(f"Present settings ({tuning.settings.policy})", tuning.current)
    if tuning.settings.policy != "local-peak":
        present = (present[0], "", "", "", *costs(tuning.current.earlier, tuning.current.later))
    rows = [
        *(row("Tuned (chosen)" if candidate is tuning.chosen else "Tuned", candidate) for candidate in tuning.tuned),
        present,
        row("Best in hindsight", tuning.hindsight),
        (f"month-peak at {tuning.month_peak_threshold:.3f}", "", "", "", *costs(*tuning.month_peak)),
    ]
    columns = (
        "",
        "Rule",
        "Likelihood",
        "Percentile",
        "Earlier penalty",
        "Later dispatched",
        "Later missed",
        "Later penalty",
    )
    weights = tuning.weights
    return Table(
        f"Penalty = {weights.dispatched:g} x % of days dispatched + {weights.missed:g} x % of peaks missed",
        columns,
        rows,
    )


def config_lines(tuning: Tuning) -> str:
    limits = tuning.chosen.thresholds
    return (
        "[zones.dispatch]\n"
        'policy = "local-peak"\n'
        f'rule = "{limits.rule}"\n'
        f"likelihood_threshold = {limits.likelihood_threshold}\n"
        f"percentile_threshold = {limits.percentile_threshold}"
    )


def as_json(tuning: Tuning) -> dict[str, Any]:
    def flat(candidate: Candidate) -> dict[str, Any]:
        return asdict(candidate.thresholds) | {"earlier": asdict(candidate.earlier), "later": asdict(candidate.later)}

    def span(part: Part) -> dict[str, Any]:
        return {"from": part.first, "to": part.last, "peaks": part.peaks}

    before, after = map(asdict, tuning.month_peak)
    maps = {
        grid.rule: {"dispatched": grid.dispatched.tolist(), "missed": grid.missed.tolist(), "cost": grid.cost.tolist()}
        for grid in tuning.grids
    }
    return {
        "weights": asdict(tuning.weights),
        "earlier": span(tuning.earlier),
        "later": span(tuning.later),
        "chosen": flat(tuning.chosen),
        "tuned": [flat(candidate) for candidate in tuning.tuned],
        "current": flat(tuning.current) | {"policy": tuning.settings.policy},
        "hindsight": flat(tuning.hindsight),
        "month_peak": {"probability_threshold": tuning.month_peak_threshold, "earlier": before, "later": after},
        "grid": {"likelihood_thresholds": LIKELIHOODS.tolist(), "percentile_thresholds": PERCENTILES.tolist(), **maps},
    }


def _span(part: Part) -> str:
    return f"{part.first} to {part.last} ({counted(part.peaks, 'peak')})"
