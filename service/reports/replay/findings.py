"""Every score of a replay, worked out once for the terminal, the JSON and the page."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from ....models.backtest import Replay, calls, scores
from ....models.backtest.curves import LaterCurves, curve_scores
from ....models.backtest.plans import PlanReplay
from ....models.backtest.same_day import SameDay
from ....models.curve.scores import CurveScores
from ....models.dispatch import Savings
from ....models.forecast.record import Record
from .same_day import Followed
from .statements import Saved


@dataclass(frozen=True)
class Findings:
    """A score is None where there is nothing to score: no verified day, no whole period, or no prices."""

    name: str
    run: Replay
    observed_weather: bool
    caveats: tuple[str, ...]
    verified: pd.DataFrame
    accuracy: scores.Accuracy | None
    record: Record
    ledger: pd.DataFrame
    dispatch: calls.CallScores | None
    savings: Savings | None
    curve: CurveScores | None
    saved: Saved | None = None
    """By the plans of a battery, or of a zone's own charges and resources."""
    followed: Followed | None = None
    """The calls that followed each day."""

    @property
    def issue_times(self) -> list[str]:
        return [f"{minute // 60:02}:{minute % 60:02}" for minute in self.run.minutes]

    @property
    def degraded_days(self) -> int:
        return sum(bool(reasons) for reasons in self.run.days["degraded"])

    def degraded(self) -> Counter[str]:
        """The days on which each reason for a fallback was given."""
        return Counter(reason for reasons in self.run.days["degraded"] for reason in reasons)

    def json(self) -> dict[str, Any]:
        run, savings = self.run, None
        if self.savings:
            plans = {"policy": self.savings.policy, "daily": self.savings.daily, "perfect": self.savings.perfect}
            savings = {name: asdict(plan) | {"net": plan.net} for name, plan in plans.items()}
        return {
            "from": run.first,
            "to": run.last,
            "issue_times": self.issue_times,
            "refit_every": run.refit_every,
            "model": run.forecast_settings.model,
            "risk": run.forecast_settings.risk,
            "policy": run.dispatch_settings.policy,
            "observed_weather": self.observed_weather,
            "answered": len(run.days),
            "unanswered": len(run.unanswered),
            "degraded": self.degraded_days,
            "rejected_refits": [{"date": day, "reason": reason} for day, reason in run.rejected],
            "accuracy": self.accuracy and asdict(self.accuracy),
            "curve": self.curve and asdict(self.curve),
            "record": asdict(self.record) if self.record.days else None,
            "dispatch": self.dispatch and asdict(self.dispatch),
            "savings": savings,
            "same_day": self.followed and self.followed.json(),
            "plans": self.saved and self.saved.json(),
            "notes": list(self.caveats),
        }


def examine(
    name: str,
    run: Replay,
    observed_weather: bool = False,
    caveats: tuple[str, ...] = (),
    plans: PlanReplay | None = None,
    later_curves: LaterCurves | None = None,
    same_day: SameDay | None = None,
) -> Findings:
    verified, ledger = scores.verified(run), calls.ledger(run)
    saved = plans and Saved(plans.bill, plans.statements(), plans.failures, plans.unforecast)
    # Where there are plans, the tariff's day-ahead calls are not what is run.
    calls_count = len(ledger) and not saved
    return Findings(
        name,
        run,
        observed_weather,
        caveats,
        verified,
        accuracy=scores.accuracy(verified) if len(verified) else None,
        record=scores.record(run),
        ledger=ledger,
        dispatch=calls.call_scores(ledger) if calls_count else None,
        savings=calls.money(run) if calls_count else None,
        curve=curve_scores(run, later_curves),
        saved=saved,
        followed=Followed.of(run, same_day) if same_day and calls_count else None,
    )
