"""The steps that fitting and forecasting share. A case is one lead of one issue day."""

from dataclasses import dataclass

import numpy as np

from ...gaps import or_else
from .calendar import Calendar
from .conditions import Conditions, actual_conditions, expected_conditions
from .lookback import ALL_BLOCKS, PARTS_OF_DAY, SPANS, WHOLE_DAY, Lookback
from .numerics import Features, design
from .recent import RecentLoad
from .response import Response
from .weather import HIGH, LOW, MILD_C, Outlook, mean_c

SCENARIO_SDS = np.array([-2.0, 0.0, 2.0])
"""The standard errors by which each scenario moves the weather."""
SCENARIO_WEIGHTS = np.array([0.125, 0.75, 0.125])
"""They give the moves a variance of 1."""
COLDER, EXPECTED, WARMER = range(3)
LEAST_WEATHER_SD_C = 0.1


@dataclass(frozen=True)
class Cases:
    issues: np.ndarray
    """The lookback's day on which each case is issued."""
    leads: np.ndarray
    blocks: np.ndarray
    """Response plus level, in log load, by scenario, case and block."""
    per_weather_sd: np.ndarray
    """What one sd of the weather's error adds, by case and span."""
    warmth: np.ndarray
    """tanh((mean temperature − MILD_C) / 4 °C): from -1 on a heating day to 1 on a cooling day."""
    change: np.ndarray
    """How far the response has moved since the issue day, in sds. Large moves tend to be overstated."""
    records: np.ndarray
    """As in `RecentLoad`."""
    conditions: Conditions
    """As expected."""
    scale_features: Features
    """What foretells the size of the error."""
    skew_features: Features
    """What foretells its direction."""

    @property
    def days(self) -> np.ndarray:
        """The day that each case forecasts."""
        return self.issues + self.leads

    @property
    def fitted_leads(self) -> np.ndarray:
        """Each case's row in what is fitted by lead, from lead 1. Lead 0 borrows the first."""
        return np.maximum(self.leads - 1, 0)

    def adjustment_design(self, anomalies: np.ndarray) -> np.ndarray:
        """The regressors that adjust `blocks`, from each case's anomalies of recent load."""
        return design(
            {
                "anomalies": anomalies,
                "anomalies by warmth": anomalies * self.warmth[:, None] / 2,
                "change": self.change,
                "constant": np.ones(len(anomalies)),
            }
        )

    def peaks(self, adjustments: np.ndarray) -> np.ndarray:
        """By scenario and case: (max(morning, afternoon, evening) + whole day) / 2, of the adjusted blocks."""
        blocks = self.blocks + adjustments
        return (blocks[..., PARTS_OF_DAY].max(axis=-1) + blocks[..., WHOLE_DAY]) / 2


class FittedDays:
    """A lookback with the response applied to each of its days."""

    def __init__(self, lookback: Lookback, calendar: Calendar, outlook: Outlook, response: Response) -> None:
        self.lookback, self.calendar, self.outlook, self.response = lookback, calendar, outlook, response
        self.conditions = actual_conditions(outlook)
        same_day = self.conditions._replace(day=outlook.expected[:, 0], next_low=outlook.expected[:, 1, LOW])
        both = Conditions(*map(np.stack, zip(self.conditions, same_day, strict=True)))
        fitted, self.same_day_fitted = response.log_load(calendar, np.arange(lookback.days), both)
        self.residuals = lookback.load - fitted

    def recent_load(self, sd: float, fitted_level: float) -> RecentLoad:
        same_day_residuals = self.lookback.load - self.same_day_fitted
        return RecentLoad.of(self.lookback, self.residuals, same_day_residuals, sd, fitted_level)

    def cases(self, issues: np.ndarray, leads: np.ndarray, recent: RecentLoad, sd: float) -> Cases:
        conditions = expected_conditions(self.outlook, self.conditions, issues, leads, SCENARIO_SDS)
        days = issues + leads
        spans = self.response.log_load(self.calendar, days, conditions)
        blocks = spans[..., ALL_BLOCKS]

        weather = conditions.day[EXPECTED]
        mean = mean_c(weather)
        warming = _in_fives(mean - mean_c(conditions.day_before[EXPECTED]))
        next_warming = _in_fives(mean_c(self.outlook.expected[issues, leads + 1]) - mean)
        anomaly = _in_fives(mean - mean_c(self.outlook.normal_c[days]))
        latest_peak = WHOLE_DAY + self.lookback.lag * len(SPANS)
        moves = np.column_stack([warming, next_warming, anomaly])
        per_weather_sd = (spans[WARMER] - spans[COLDER]) / np.ptp(SCENARIO_SDS)
        per_c = per_weather_sd[:, WHOLE_DAY] / np.maximum(self.outlook.sd_c[issues, leads], LEAST_WEATHER_SD_C)
        return Cases(
            issues=issues,
            leads=leads,
            blocks=blocks + recent.level[issues, ALL_BLOCKS],
            per_weather_sd=per_weather_sd,
            warmth=np.tanh((mean - MILD_C) / 4),
            change=(blocks[EXPECTED, :, WHOLE_DAY] - self.same_day_fitted[issues, WHOLE_DAY]) / sd,
            conditions=Conditions(*(values[EXPECTED] for values in conditions)),
            records=recent.records[issues],
            scale_features={
                "warming, next day's warming and anomaly, where positive": np.maximum(moves, 0),
                "the same, where negative": np.maximum(-moves, 0),
                "swing from low to high": (weather[:, HIGH] - weather[:, LOW]) / 8,
                "size of the latest peak's anomaly": np.abs(or_else(recent.anomalies[issues, latest_peak])) / 2,
                "unusual day": self.calendar.unusual[days],
                "season": self.calendar.annual_and_semiannual[days] / 2,
            },
            skew_features={
                "cooling": np.maximum(mean - MILD_C, 0) / 10,
                "warming": warming,
                "next day's fall in temperature": np.maximum(-next_warming, 0),
                "next day's change in temperature, as load": 2 * np.tanh(per_c * next_warming / sd),
                "temperature anomaly": anomaly,
                "distance from the last days' temperature": np.abs(_in_fives(mean - conditions.build_up[EXPECTED])),
            },
        )


def _in_fives(difference_c: np.ndarray) -> np.ndarray:
    """In units of 5 °C, and at most three of them."""
    return np.minimum(np.maximum(difference_c / 5, -3), 3)
