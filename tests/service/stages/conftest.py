import pytest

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
