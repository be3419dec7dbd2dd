"""The log, on standard error: one line an event, as text or JSON, with no secret in it."""

import json
import logging
import re
from datetime import UTC, datetime

from ..config.secrets import redact

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_CONTEXT = ("zone", "stage")


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="seconds")
        context = {name: str(getattr(record, name)) for name in _CONTEXT if hasattr(record, name)}
        message = redact(record.getMessage())
        traceback = redact(self.formatException(record.exc_info)) if record.exc_info else ""
        if self._as_json:
            event = {"time": time, "level": record.levelname.lower(), **context, "message": message}
            return json.dumps(event | ({"traceback": traceback} if traceback else {}))
        place = f"[{' '.join(context.values())}] " if context else ""
        # Text from a feed or a user must not be able to pass for a line of its own.
        return f"{time} {record.levelname} {place}{_CONTROL.sub(' | ', message)}\n{traceback}".rstrip()


class _Handler(logging.StreamHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk or a closed pipe under the log is no reason to print a record's raw arguments."""


def set_up_logs(log_format: str, level: int = logging.INFO) -> None:
    handler, root = _Handler(), logging.getLogger()
    handler.setFormatter(_Formatter(log_format == "json"))
    root.handlers = [*(other for other in root.handlers if not isinstance(other, _Handler)), handler]
    logging.captureWarnings(True)
    logging.getLogger("peakward").setLevel(level)
    # Both warn of nothing worse than being busy.
    for name in ("apscheduler", "waitress.queue"):
        logging.getLogger(name).setLevel(logging.ERROR)
