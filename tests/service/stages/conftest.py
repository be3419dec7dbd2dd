from contextlib import ExitStack

import pytest

from support.billed import BilledDay
from support.peak_day import PeakDay, fitted


@pytest.fixture(scope="session")
def fitted_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("peakward.service.stages.trial.trial_record", lambda *_: None)
        return fitted(tmp_path_factory.mktemp("fitted"))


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
