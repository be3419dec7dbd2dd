"""What a policy hands back."""

from dataclasses import dataclass
from datetime import date

from .settings import Policy


@dataclass(frozen=True)
class Standing:
    """What an earlier issue said about the same day."""

    dispatch: bool
    window_start: int
    window_end: int


@dataclass(frozen=True)
class Decision:
    """Whether and when to shave tomorrow. It carries both policies' numbers, whichever one made the call."""

    dispatch: bool
    reason: str
    policy: Policy
    threshold: float
    """Of the policy's probability or likelihood, before limits and a standing call move it."""
    month_peak_probability: float
    local_peak_likelihood: float
    peak_percentile: float | None
    """None with no earlier year."""
    window_start: int
    window_end: int
    """A local hour, left out of the window."""
    hour_probabilities: tuple[float, ...]
    """The chance that each of the 24 hours holds tomorrow's peak, if tomorrow sets the bill."""
    outlook: tuple[float, ...]
    """The chance that each forecast day sets the bill of its own period."""
    peak_to_beat_mw: float | None
    """Metered. With several bill-setting days, the lowest of them; None until the period has that many."""
    peak_to_beat_date: date | None
    expected_saving: float | None
    """Of calling tomorrow, after its cost, in the tariff's currency. None without prices."""
    period_start: date | None
    period_end: date | None
    period_name: str
    peak_to_beat_unconfirmed: bool = False
    """Whether it would be another figure if a suspect input were settled the other way."""
