"""Which days and hours compete to set one bill. Every tariff preset is one `Periods`."""

import calendar
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

DAY = timedelta(days=1)
ALL_MONTHS = tuple(range(1, 13))
ALL_WEEKDAYS = tuple(range(7))


def is_nerc_holiday(day: date) -> bool:
    """NERC's six off-peak holidays. One that falls on a Sunday is kept on the Monday; one on a Saturday stays."""
    fixed, weekday = ((1, 1), (7, 4), (12, 25)), day.weekday()
    if weekday == calendar.MONDAY:
        memorial_day, labor_day = day.month == 5 and day.day >= 25, day.month == 9 and day.day <= 7
        if memorial_day or labor_day or (day.month, day.day - 1) in fixed:
            return True
    thanksgiving = weekday == calendar.THURSDAY and day.month == 11 and 22 <= day.day <= 28
    return thanksgiving or ((day.month, day.day) in fixed and weekday != calendar.SUNDAY)


@dataclass(frozen=True)
class Span:
    """Local days, both ends included."""

    start: date
    end: date

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end

    def __len__(self) -> int:
        return (self.end - self.start).days + 1

    def days(self) -> list[date]:
        return [date.fromordinal(number) for number in range(self.start.toordinal(), self.end.toordinal() + 1)]


@dataclass(frozen=True)
class Periods:
    """A bill is set by the `top_days` highest days of each period, in the hours and on the days that count."""

    seasonal: bool = False
    """Whether `months` make one period together, or one each."""
    months: tuple[int, ...] = ALL_MONTHS
    start_day: int = 1
    top_days: int = 1
    on_peak_hours: tuple[tuple[int, int], ...] = ((0, 24),)
    weekdays_only: bool = False
    skip_holidays: bool = False
    nerc_holidays: bool = False
    """Whether the holidays that are skipped are NERC's, and not the zone's."""
    weekdays: tuple[int, ...] = ALL_WEEKDAYS
    """The days of the week that count, with Monday as 0. `weekdays_only` narrows them further."""

    @property
    def name(self) -> str:
        """What a bill-setting day is, as it reads after "chance of"."""
        if self.seasonal:
            period = "year" if len(self.months) == 12 else "season"
        else:
            period = "month" if self.start_day == 1 else "billing cycle"
        return f"the {period}'s peak" if self.top_days == 1 else f"one of the {period}'s top {self.top_days} days"

    @property
    def hours(self) -> np.ndarray:
        """Whether each of the 24 wall-clock hours counts."""
        counted = np.zeros(24, dtype=bool)
        for start, end in self.on_peak_hours:
            counted[start:end] = True
        return counted

    @property
    def week(self) -> tuple[bool, ...]:
        """Whether each day of the week counts, from Monday on."""
        return tuple(day in self.weekdays and not (self.weekdays_only and day >= 5) for day in ALL_WEEKDAYS)

    def period(self, day: date) -> Span | None:
        """The period that holds a day; None out of season."""
        cycle = self.cycle(day)
        if cycle.start.month not in self.months:
            return None
        return self.season(day) if self.seasonal else cycle

    def cycle(self, day: date) -> Span:
        """The billing month that holds a day. It belongs to the calendar month in which it starts."""
        month = self._month(day)
        return Span(self._opens(month), self._opens(month + 1) - DAY)

    def season(self, day: date) -> Span:
        """The unbroken run of `months` around a day in season. With all twelve, the year from the first listed."""
        first = last = self._month(day)
        if len(self.months) == 12:
            first -= (first % 12 + 1 - self.months[0]) % 12
            last = first + 11
        else:
            while (first - 1) % 12 + 1 in self.months:
                first -= 1
            while (last + 1) % 12 + 1 in self.months:
                last += 1
        return Span(self._opens(first), self._opens(last + 1) - DAY)

    def within(self, span: Span) -> list[Span]:
        """The periods that lie wholly inside a span."""
        found, day = [], span.start
        while day <= span.end:
            period = self.period(day)
            if period is not None and period.start in span and period.end in span:
                found.append(period)
            day = (period or self.cycle(day)).end + DAY
        return found

    def counts(self, day: date, holiday: Callable[[date], bool]) -> bool:
        """Whether a day in season can set the bill."""
        holiday = is_nerc_holiday if self.nerc_holidays else holiday
        return self.week[day.weekday()] and not (self.skip_holidays and holiday(day))

    def _month(self, day: date) -> int:
        """The billing month of a day, counted from January of year 0."""
        month = day.year * 12 + day.month - 1
        return month if day >= self._opens(month) else month - 1

    def _opens(self, month: int) -> date:
        """A month too short for `start_day` opens its cycle on its last day."""
        year, index = divmod(month, 12)
        day = self.start_day if self.start_day <= 28 else min(self.start_day, calendar.monthrange(year, index + 1)[1])
        return date(year, index + 1, day)
