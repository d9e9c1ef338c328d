"""Structured logs on standard error. Whatever a call passes as `extra` becomes a field."""

import json
import logging
import sys
from datetime import UTC, datetime

from worker.settings import WorkerSettings

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class _Formatter(logging.Formatter):
    def __init__(self, part: str, as_json: bool) -> None:
        super().__init__()
        self._part = part
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, UTC)
        level = record.levelname.lower()
        fields = {name: value for name, value in vars(record).items() if name not in _STANDARD}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            head = {
                "time": moment.isoformat(timespec="milliseconds"),
                "level": level,
                "part": self._part,
                "pid": record.process,
                "message": record.getMessage(),
            }
            return json.dumps(head | fields | ({"exception": trace} if trace else {}), default=str)
        details = "".join(f" {name}={value}" for name, value in fields.items())
        line = f"{moment.astimezone():%H:%M:%S} {level:7} {self._part}: {record.getMessage()}"
        return line + details + (f"\n{trace}" if trace else "")


def configure_logging(part: str, settings: WorkerSettings) -> None:
    """Send all of this process's logs, labelled as `part`, to standard error."""
    style = settings.log_format
    as_json = style == "json" or (style == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(part, as_json))
    # Libraries stay at warnings: their chatter repeats ours, and may quote addresses and headers.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in ("app", "worker"):
        logging.getLogger(package).setLevel(settings.log_level.upper())
    logging.captureWarnings(True)
