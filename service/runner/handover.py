"""What a worker process needs in order to run a zone's stages by itself: the daemon's config, store, clock and log."""

import logging
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from ..config.schema import Config
from ..config.secrets import conceal, concealed
from .logs import set_up_logs
from .runtime import Runtime, open_store

_runtime: Runtime | None = None
"""Set in a worker process only."""


@dataclass(frozen=True)
class Handover:
    config: Config
    set_time: datetime | None
    zone_ids: dict[str, int]
    secrets: dict[str, str]
    log_level: int

    @classmethod
    def of(cls, runtime: Runtime, config: Config) -> Self:
        level = logging.getLogger("peakward").getEffectiveLevel()
        return cls(config, runtime.set_time, runtime.zone_ids, concealed(), level)

    def accept(self) -> None:
        """In a worker, as it starts. It writes to the daemon's standard error."""
        global _runtime
        for secret, stand_in in self.secrets.items():
            conceal(secret, stand_in)
        set_up_logs(self.config.log_format, self.log_level)
        _runtime = Runtime(self.config, open_store(self.config), self.set_time, self.zone_ids)


def worker_runtime() -> Runtime:
    assert _runtime is not None
    return _runtime
