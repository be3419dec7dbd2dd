"""The best estimate of each coming day's weather at each issue, and how far it may be out.

elements   sums up the hourly weather of a day
records    lays out the observations and the forecasts as each issue knew them
climate    knows the season's normal weather
mos        corrects forecasts by their own past errors
outlook    joins them, and fills every gap
"""

from .climate import MILD_C, Climate
from .elements import ELEMENTS
from .mos import Corrections
from .outlook import InferredWeather, Outlook
from .records import EXTREMES, HIGH, LOW, OPTIONAL, Records, mean_c

__all__ = [
    "ELEMENTS",
    "EXTREMES",
    "HIGH",
    "LOW",
    "MILD_C",
    "OPTIONAL",
    "Climate",
    "Corrections",
    "InferredWeather",
    "Outlook",
    "Records",
    "mean_c",
]
