"""An annual-peak study, written up."""

from calendar import month_abbr, month_name
from dataclasses import asdict
from typing import Any

from ....models.planning.annual_peak.choice import QUANTILES
from ....models.planning.annual_peak.design import season_months
from ....models.planning.annual_peak.outlook import Outlook
from ....models.planning.annual_peak.study import AnnualPeak, Peak, score, year_ranges
from ..page import Page, Table
from ..write_up import WriteUp, amount

SMALL_GAIN = 1.0
"""Points of MAPE under which a handful of years cannot tell two methods apart."""
NO_GAIN = 0.1
LARGE_BIAS = 4.0
METHOD = (
    "Optimal forecast quantile regression, or OFQR (Gibbons and Faruqui, 2014). Daily peaks are regressed on the "
    "calendar, the month's energy and two days' temperatures at every percentile from 1 to 95. The percentile whose "
    "highest fitted days best match the highest actual days is kept. OLS is least squares on the same terms. "
    "Intervals come from {replicates:,} resamples of whole weeks (seed {seed}), with the training years' errors added."
)


def write_up(study: AnnualPeak, name: str) -> WriteUp:
    months = season_months(study.options)
    source = f"{name}: {month_name[months[0]]} to {month_name[months[-1]]}; trained on {_years(study.training)}"
    source += f", tested on {_years(study.test)}" if study.test else ""
    tables = [_peaks("Test years", study.test)] if study.test else []
    tables += [
        _scores(study),
        *([_outlook(study.outlook)] if study.outlook else []),
        _peaks("Training years", study.training),
    ]

    def details(page: Page) -> None:
        from .plots import annual_peak_plots, lay_out

        method = METHOD.format(replicates=study.options.replicates, seed=study.options.seed)
        lay_out(page, annual_peak_plots(study), tables, method)

    title = "Monthly peaks" if study.options.season == "monthly" else "Annual peak"
    return WriteUp(title, source, _findings(study), _warnings(study), tables, _figures(study), details)


def _years(peaks: tuple[Peak, ...]) -> str:
    return year_ranges(peak.year for peak in peaks)


def _findings(study: AnnualPeak) -> list[str]:
    findings = []
    if outlook := study.outlook:
        top = max(outlook.peaks, key=lambda peak: peak.p50)
        findings.append(
            f"For {month_name[top.month or 0] + ' ' if top.month else ''}{outlook.year}, the 50/50 peak is "
            f"{amount(top.p50)} MW and the 90/10 peak is {amount(top.p90)} MW, with energy "
            f"{outlook.energy / outlook.latest_energy - 1:+.1%} on {outlook.latest_year}."
        )
    findings.append(_verdict(study))
    low, high = study.quantile_interval
    findings += [
        f"The chosen quantile is {study.choice.quantile:.2f} (95% interval {low:.2f} to {high:.2f}), "
        f"by the {study.options.loss} loss.",
        "Figures for past years are oracle forecasts: they use each year's actual weather and energy, "
        "so a forecast made in advance would miss by more.",
    ]
    if study.extras:
        findings.append(f"The regression also uses {', '.join(study.extras)}.")
    return findings


def _verdict(study: AnnualPeak) -> str:
    result = score(study.test or study.training)
    gain = result.ols_mape - result.ofqr_mape
    how = "no better than" if gain < NO_GAIN else "only slightly better than" if gain < SMALL_GAIN else "better than"
    return (
        f"On the {'test' if study.test else 'training'} years, quantile regression (OFQR) does {how} OLS: its oracle "
        f"forecasts miss the peak by {result.ofqr_mape:.1f}% on average, against {result.ols_mape:.1f}%."
    )


def _warnings(study: AnnualPeak) -> list[str]:
    warnings = list(study.notes)
    if study.test:
        result = score(study.test)
        if abs(result.ofqr_bias) > LARGE_BIAS:
            warnings.append(
                f"The test forecasts run {abs(result.ofqr_bias):.1f}% too {'high' if result.ofqr_bias > 0 else 'low'}. "
                "The load has probably changed since the training years, and no choice of quantile mends that."
                + (" The outlook may share that bias." if study.outlook else "")
            )
        if result.covered < 0.8 * result.peaks:
            warnings.append(
                f"The 95% intervals hold only {result.covered} of {result.peaks} test peaks. Distrust them."
            )
    else:
        warnings.append("No year was held out, so the scores are in sample and flatter the method.")
    for month in sorted({peak.month for peak in study.training if peak.month}):
        bias = score(tuple(peak for peak in study.training if peak.month == month)).ofqr_bias
        if abs(bias) > LARGE_BIAS:
            warnings.append(
                f"One model for all months is off by {bias:+.1f}% in {month_name[month]}, even on the training years. "
                f"Study that month alone, with --months {month}."
            )
    if study.choice.quantile in (QUANTILES[0], QUANTILES[-1]):
        warnings.append("The chosen quantile is at the end of the range tried, so some bias may remain.")
    if study.options.replicates < 200:
        warnings.append(f"With only {study.options.replicates} replicates the intervals are rough.")
    if study.outlook and (count := min(len(peak.by_weather_year) for peak in study.outlook.peaks)) < 10:
        warnings.append(f"The 90/10 peak rests on only {count} years of weather, and is probably too low.")
    return warnings


def _peaks(title: str, peaks: tuple[Peak, ...]) -> Table:
    rows = [
        [
            f"{month_abbr[peak.month or 0]} {peak.year}".strip(),
            *(amount(mw, peaks[0].actual) for mw in (peak.actual, peak.ofqr, peak.low, peak.high, peak.ols)),
            *(f"{mw / peak.actual - 1:+.1%}" for mw in (peak.ofqr, peak.ols)),
        ]
        for peak in peaks
    ]
    columns = ["peak of", "actual", "OFQR", "95% low", "95% high", "OLS", "OFQR error", "OLS error"]
    return Table(f"{title}: oracle forecasts, MW", columns, rows)


def _scores(study: AnnualPeak) -> Table:
    rows = [
        [
            name,
            f"{s.ofqr_mape:.2f}%",
            f"{s.ols_mape:.2f}%",
            f"{s.ofqr_bias:+.2f}%",
            f"{s.ols_bias:+.2f}%",
            f"{s.covered} of {s.peaks}",
        ]
        for name, peaks in (("test", study.test), ("training", study.training))
        if peaks and (s := score(peaks))
    ]
    return Table("Scores", ["years", "OFQR MAPE", "OLS MAPE", "OFQR bias", "OLS bias", "within the interval"], rows)


def _outlook(outlook: Outlook) -> Table:
    rows = [
        [
            f"{month_abbr[peak.month or 0]} {outlook.year}".strip(),
            *map(amount, (peak.p50, peak.p90)),
            len(peak.by_weather_year),
        ]
        for peak in outlook.peaks
    ]
    title = f"Outlook in MW, for an energy of {amount(outlook.energy)} MWh and the quantile {outlook.quantile:.2f}"
    return Table(title, ["peak of", "50/50", "90/10", "weather years"], rows)


def _figures(study: AnnualPeak) -> dict[str, Any]:
    def fields(record: Any) -> dict[str, Any]:
        return {name: value for name, value in asdict(record).items() if value is not None}

    figures = {
        "quantile": study.choice.quantile,
        "quantile_interval": study.quantile_interval,
        "oracle": True,
        **study.options.model_dump(include={"loss", "replicates", "seed"}),
        "months": season_months(study.options),
        "years": [fields(peak) for peak in study.test],
        "training_years": [fields(peak) for peak in study.training],
        "scores": {
            "training": asdict(score(study.training)),
            **({"test": asdict(score(study.test))} if study.test else {}),
        },
        "losses": {f"{tau:.2f}": float(loss) for tau, loss in zip(QUANTILES, study.choice.losses, strict=True)},
        "ols_loss": study.ols_loss,
    }
    if outlook := study.outlook:
        peaks = [fields(peak) for peak in outlook.peaks]
        figures["outlook"] = {
            "year": outlook.year,
            "energy": outlook.energy,
            "quantile": outlook.quantile,
            "peaks": peaks,
        }
    return figures
