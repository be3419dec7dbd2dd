import pytest

from peakward.service.config.reading import load_config
from support.deploy import DEPLOY, variables


@pytest.fixture
def shipped_config(monkeypatch):
    """Loads the example config of a deployment, with the secrets that the guide asks for."""
    secrets = {
        "CONTROL_ROOM_URL": "http://127.0.0.1/hook",
        "DATABASE_PASSWORD": "0123456789abcdef",
        "DATABASE_URL": "postgresql+psycopg://peakward@127.0.0.1/peakward",
        "PEAKWARD_TOKEN": "fedcba9876543210",
    }

    def load(folder):
        (path,) = (DEPLOY / folder).rglob("peakward.toml")
        for name in variables(path):
            assert name in (DEPLOY / "README.md").read_text()
            monkeypatch.setenv(name, secrets[name])
        return load_config(path)

    return load
