"""The system operator's forecast as a second opinion, weighted by its recent record (Bates and Granger, 1969).

Nothing is fitted in advance, so a feed counts from its first days and fades when it goes wrong.
"""

from dataclasses import dataclass

import numpy as np

from .hindcast import Hindcast
from .lookback import WHOLE_DAY, to_log
from .numerics import MEAN_ABS_NORMAL, exponential_mean, lagged
from .spread import Distribution

CORRELATION = 0.35
"""Of the operator's errors with ours. Both are caught out by the same weather."""
DISAGREEMENT = 0.3
"""The share of the squared gap between the two forecasts that counts as variance."""
WILD_SDS = 5
LARGEST_ERROR = 0.15


@dataclass(frozen=True)
class Blend:
    distribution: Distribution
    used: np.ndarray
    wild: np.ndarray
    """Cases whose operator's forecast was too far from ours to be believed."""
    expected: bool
    """Whether the operator has been giving forecasts in the last week."""


def blend(hindcast: Hindcast, own: Distribution) -> Blend | None:
    """None where the operator has forecast none of the cases. With σ our sd, s theirs and c = CORRELATION·σ·s:

    weight   w = (σ² − c) / (σ² + s² − 2c), between 0 and 1
    median     = ours + w·gap, where gap = theirs − ours
    variance   = w²s² + (1 − w)²σ² + w(1 − w)·(2c + DISAGREEMENT·gap²)
    """
    theirs = _log_peaks(hindcast)
    if theirs is None:
        return None
    bias, their_sd = _bias_and_sd(hindcast, theirs, own)
    gap = theirs + bias - own.median
    used = np.abs(gap) <= WILD_SDS * np.hypot(own.sd, their_sd)
    gap = np.where(used, gap, 0)
    covariance = CORRELATION * own.sd * their_sd
    weight = used * np.clip((own.sd**2 - covariance) / (own.sd**2 + their_sd**2 - 2 * covariance), 0, 1)
    variance = (weight * their_sd) ** 2 + ((1 - weight) * own.sd) ** 2
    variance += weight * (1 - weight) * (2 * covariance + DISAGREEMENT * gap**2)
    distribution = Distribution(
        median=own.median + weight * gap,
        sd=np.sqrt(variance),
        stretch_below=own.stretch_below ** (1 - weight),
        stretch_above=own.stretch_above ** (1 - weight),
        saturation=own.saturation * (1 - weight),
    )
    expected = bool(np.isfinite(theirs[hindcast.next_day][-8:-1]).any())
    return Blend(distribution, used, np.isfinite(theirs) & ~used, expected)


def _log_peaks(hindcast: Hindcast) -> np.ndarray | None:
    """The operator's forecast of each case, as it stood at the case's issue. None if there is not one."""
    lookback, cases = hindcast.fitted.lookback, hindcast.cases
    archive = lookback.past.operator_forecasts
    if len(archive.keys) == 1:
        return None
    seconds = lookback.issue_seconds[cases.issues]
    mw = archive.latest(lookback.first.toordinal() + cases.days, seconds)[0][:, 0]
    if hindcast.peak_has_passed:
        mw[hindcast.current.start] = np.nan
    return to_log(np.where(mw > 0, mw, np.nan) / lookback.unit_mw) if (mw > 0).any() else None


def _bias_and_sd(hindcast: Hindcast, theirs: np.ndarray, own: Distribution) -> tuple[np.ndarray, np.ndarray]:
    """What to add to each of the operator's forecasts, and the sd of its error then, from its next-day errors.

    bias = their median error + 0.8·(20-day mean of the errors less that median)
    sd   = √σ·(30-day mean of |error − bias| / (E|z|·√σ)), with σ our next-day sd

    The median counts in full, since an operator may forecast a larger area than the zone. Its errors grow on the days
    when ours do, though less. Until it has a record, they are taken to be as large as ours.
    """
    lookback, issues, next_day = hindcast.fitted.lookback, hindcast.cases.issues, hindcast.next_day
    errors = lookback.actual(hindcast.cases.days[next_day])[:, WHOLE_DAY] - theirs[next_day]
    verified = np.isfinite(errors)
    offset = float(np.median(errors[verified])) if verified.any() else 0.0
    errors = np.clip(errors - offset, -LARGEST_ERROR, LARGEST_ERROR)
    drift = 0.8 * exponential_mean(lagged(errors, lookback.lag + 1), 20, 1)

    our_sd = own.sd[next_day]
    sizes = np.minimum(np.abs(errors - drift), 0.1) / MEAN_ABS_NORMAL / np.sqrt(our_sd)
    prior = np.sqrt(our_sd[np.argmax(verified) :].mean())
    size = np.maximum(prior + exponential_mean(lagged(sizes - prior, lookback.lag + 1), 30, 3), 0.01)
    growth_with_lead = np.maximum(own.sd / our_sd[issues], 1)
    return offset + drift[issues], (size * np.sqrt(our_sd))[issues] * growth_with_lead
