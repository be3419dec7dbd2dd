"""The day itself: a new forecast with every reading, and a call that follows it.

day           what is known apart from today's load: its curve, its rivals and any limit
readings      today's load, at any step; `intervals` lays it and the curve on the demand intervals
conditioning  the rest of the day, given those readings
outlook       the band, the peak to beat, and each interval's chance of setting the bill
timing        whether to start or go on now, or to wait for the next reading
following     what the day's `call` should now be, with the operator's `overrides` as the last word

The daemon and the backtest both call `prepare_day` when the day turns or weather arrives, and then `step`.
"""

from .call import Call, Override
from .day import DayState, prepare_day
from .following import Step, follow, step
from .outlook import Outlook, update
from .overrides import obey
from .readings import Readings

__all__ = [
    "Call",
    "DayState",
    "Outlook",
    "Override",
    "Readings",
    "Step",
    "follow",
    "obey",
    "prepare_day",
    "step",
    "update",
]
