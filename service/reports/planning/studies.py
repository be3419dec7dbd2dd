"""The studies that the daemon refreshes, as one pure function that a worker process can run."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from ....models.history import History
from ....models.planning.annual_peak.study import annual_peak
from ....models.planning.days import history_days
from ....models.planning.design_day import MIN_SEASONS, design_day, heating_seasons
from ....models.planning.options import AnnualPeakOptions, DesignDayOptions
from ...config.studies import StudySettings
from . import annual_peak as annual_peak_text
from . import design_day as design_day_text


@dataclass(frozen=True)
class Study:
    summary: str
    result: dict[str, Any]
    html: str


def run_study(kind: str, history: History, settings: StudySettings, today: date, zone: str) -> Study:
    """The study "annual-peak" or "design-day" of the days before `today`. Uses one core. Raises ModelError."""
    days = history_days(history)
    days = days[days.index < pd.Timestamp(today)]
    if kind == "annual-peak":
        options = AnnualPeakOptions(season=settings.season, replicates=settings.replicates, growth=settings.growth)
        written = annual_peak_text.write_up(annual_peak(days, history.site.holidays, options), zone)
    else:
        days = days.rename(columns={"peak": "demand"})
        chosen = DesignDayOptions(
            return_years=settings.return_years,
            temperature=settings.design_temperature_c,
            backtest=len(heating_seasons(days)[0]) > MIN_SEASONS,
        )
        written = design_day_text.write_up(design_day(days, chosen), zone, "MW")
    summary = " ".join([*written.findings[:2], *(["Read the report's warnings."] if written.warnings else [])])
    return Study(summary, written.json(), written.html())
