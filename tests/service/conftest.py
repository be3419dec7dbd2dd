import pytest

from support.peak_day import fitted


@pytest.fixture(scope="session")
def fitted_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("peakward.service.stages.trial.trial_record", lambda *_: None)
        return fitted(tmp_path_factory.mktemp("fitted"))
