"""The log of `serve` and `worker`: one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime

from ..schemas.api.output import time_text
from .settings import load_settings


class JsonFormatter(logging.Formatter):
    """Adds what a call passes as `extra={"fields": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": time_text(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def start_service_log() -> None:
    wanted = load_settings().log
    logging.captureWarnings(True)
    logging.getLogger("highwatch").setLevel(wanted.level.upper())
    for handler in logging.getLogger().handlers:
        handler.setFormatter(
            JsonFormatter() if wanted.format == "json" else logging.Formatter("%(asctime)s %(message)s")
        )
