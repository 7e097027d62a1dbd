"""Log lines as JSON, without tokens or people's addresses."""

import json
import logging
import re
import traceback
from datetime import UTC, datetime

# Django logs the path of a failed request, and a library's message may quote what it was given.
_PRIVATE = re.compile(
    r"""
      (?<=/ack/)[^\s/]+
    | (?<=/)[\w:-]{32,}
    | [\w.+-]{1,64}@[\w-]+\.[\w.-]+
    | \+\d{7,15}
    | (?<=://)[^\s/@]+(?=@)
    """,
    re.VERBOSE,
)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _mask(record.getMessage()),
        }
        if record.exc_info and (error := record.exc_info[1]):
            while isinstance(error, ExceptionGroup):
                error = error.exceptions[0]
            # Only the first line: databases go on to quote the row that failed.
            line["error"] = _mask(f"{type(error).__name__}: {error}".splitlines()[0])
            line["trace"] = [
                f"{frame.filename}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line)


def _mask(text: str) -> str:
    return _PRIVATE.sub("***", text[:2000])
