from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from peakward.models.dispatch import DispatchSettings, Span, Tariff
from peakward.models.dispatch.metered import counted_days
from peakward.models.history import Site

DAY = timedelta(days=1)
PRICES = {"demand_charge_per_kw": 10, "shave_mw": 2, "dispatch_cost": 500}


@pytest.mark.parametrize(
    ("tariff", "day", "expected"),
    [
        ({}, "2024-02-10", ("2024-02-01", "2024-02-29")),
        ({"preset": "billing-cycle", "start_day": 15}, "2024-01-14", ("2023-12-15", "2024-01-14")),
        ({"preset": "billing-cycle", "start_day": 31}, "2023-02-27", ("2023-01-31", "2023-02-27")),
        ({"preset": "billing-cycle", "start_day": 31}, "2023-02-28", ("2023-02-28", "2023-03-30")),
        ({"preset": "billing-cycle", "start_day": 29}, "2024-02-28", ("2024-01-29", "2024-02-28")),
        ({"preset": "billing-cycle", "start_day": 30}, "2024-02-29", ("2024-02-29", "2024-03-29")),
        ({"preset": "ercot-4cp"}, "2024-09-30", ("2024-09-01", "2024-09-30")),
        ({"preset": "ercot-4cp"}, "2024-10-01", None),
        ({"preset": "pjm-5cp"}, "2024-07-10", ("2024-06-01", "2024-09-30")),
        ({"preset": "pjm-5cp"}, "2024-05-31", None),
        ({"preset": "ontario-5cp"}, "2024-04-30", ("2023-05-01", "2024-04-30")),
        ({"preset": "annual-peak"}, "2024-07-10", ("2024-01-01", "2024-12-31")),
        ({"preset": "season", "months": [12, 1, 2]}, "2024-01-10", ("2023-12-01", "2024-02-29")),
    ],
)
def test_a_preset_finds_the_period_of_a_day(tariff, day, expected):
    period = Tariff(**tariff).periods.period(date.fromisoformat(day))
    assert period == (expected and Span(*map(date.fromisoformat, expected)))


@given(st.integers(1, 31), st.dates(date(1999, 1, 1), date(2101, 1, 1)))
def test_billing_cycles_leave_no_day_out_and_count_none_twice(start_day, day):
    periods = Tariff(preset="billing-cycle", start_day=start_day).periods
    cycle = periods.period(day)
    assert day in cycle
    assert 28 <= len(cycle) <= 31
    assert {periods.period(other) for other in cycle.days()} == {cycle}
    assert periods.period(cycle.end + DAY).start == cycle.end + DAY


def test_each_run_of_months_is_a_season_of_its_own():
    periods = Tariff(months=[1, 2, 6, 7, 8, 12]).periods
    assert periods.season(date(2024, 1, 5)) == Span(date(2023, 12, 1), date(2024, 2, 29))
    assert periods.season(date(2024, 8, 5)) == Span(date(2024, 6, 1), date(2024, 8, 31))


@pytest.mark.parametrize(
    ("tariff", "cause"),
    [
        ({"start_day": 15}, 'contradicts preset "calendar-month".*"billing-cycle"'),
        ({"preset": "billing-cycle"}, "needs start_day"),
        ({"preset": "billing-cycle", "start_day": 32}, "less than or equal to 31"),
        ({"preset": "season"}, "needs months"),
        ({"preset": "season", "months": [1, 2, 12]}, "not one unbroken season"),
        ({"months": [6, 6]}, "names a month twice"),
        ({"preset": "ercot-4cp", "months": [1]}, r"which has \[6, 7, 8, 9\]"),
        ({"preset": "pjm-5cp", "weekdays_only": False}, "weekdays_only = false contradicts"),
        ({"preset": "annual-peak", "top_days": 5}, "top_days = 5 contradicts"),
        ({"preset": "annual-peak", "months": [6, 7]}, "spans twelve months"),
        ({"on_peak_hours": [[22, 2]]}, "does not end after it starts"),
        ({"on_peak_hours": [[12, 18], [6, 13]]}, "overlap"),
        ({"on_peak_hours": [[17, 19]]}, "Set window_hours to 2 or less"),
        ({"shave_mw": 2}, "lack demand_charge_per_kw and dispatch_cost"),
        (PRICES | {"dispatch_cost": 20000}, "no dispatch could pay"),
        (PRICES | {"shave_mw": float("nan")}, "finite"),
    ],
)
def test_a_tariff_that_contradicts_itself_is_refused_with_the_cause(tariff, cause):
    with pytest.raises(ValidationError, match=cause):
        DispatchSettings(tariff=tariff)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"probability_threshold": 0.1, "tariff": PRICES}, "both set the threshold"),
        ({"rule": "or"}, "would call every day"),
        ({"window": 3}, "Extra inputs"),
    ],
)
def test_settings_that_cannot_be_followed_are_refused(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        DispatchSettings(**settings)


def test_the_threshold_is_the_cost_of_a_call_over_the_value_of_a_peak():
    assert DispatchSettings().break_even == 12 / 365
    assert DispatchSettings(probability_threshold=0.2).break_even == 0.2
    assert DispatchSettings(tariff=PRICES).break_even == 500 / 20_000
    assert DispatchSettings(tariff=PRICES | {"preset": "pjm-5cp"}).break_even == 500 / 4_000


def test_settings_survive_being_stored_as_json():
    settings = DispatchSettings(tariff=PRICES | {"months": [6, 7], "on_peak_hours": [[14, 20]]})
    assert DispatchSettings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("year", "skipped"),
    [(2026, ["01-01", "05-25", "09-07", "11-26", "12-25"]), (2027, ["01-01", "05-31", "07-05", "09-06", "11-25"])],
)
def test_pjm_5cp_skips_nercs_holidays_so_juneteenth_and_the_friday_before_a_saturday_holiday_count(year, skipped):
    periods, span = Tariff(preset="pjm-5cp").periods, Span(date(year, 1, 1), date(year, 12, 31))
    counts = [periods.counts(day, lambda _: True) for day in span.days()]
    left_out = [day for day, counted in zip(span.days(), counts, strict=True) if day.weekday() < 5 and not counted]
    assert [f"{day:%m-%d}" for day in left_out] == skipped
    assert list(counted_days(SimpleNamespace(site=Site("America/New_York", "US")), periods, span)) == counts
