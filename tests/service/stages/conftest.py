from contextlib import ExitStack

import pytest

from support.billed import BilledDay
from support.peak_day import PeakDay


@pytest.fixture
def peak_day(tmp_path, fitted_folder, no_trial):
    """The hot day, which peaks from 17:00. The night before it is called for 16:00-19:00."""
    with PeakDay(tmp_path, fitted_folder) as day:
        yield day


@pytest.fixture
def billed(tmp_path, fitted_folder, no_trial):
    """Makes the same day with a bill and resources, from the arguments of `BilledDay`."""
    with ExitStack() as stack:
        yield lambda *tables, **options: stack.enter_context(BilledDay(tmp_path, fitted_folder, *tables, **options))
