"""Replay history through the daemon's own code, and score what it would have published."""

from .hours import Follower, ReplayedDay
from .replay import Replay, replay, trial_record

__all__ = ["Follower", "Replay", "ReplayedDay", "replay", "trial_record"]
