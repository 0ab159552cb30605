"""The log, on standard error: readable on a terminal, and JSON lines elsewhere."""

import logging
import sys
from contextlib import suppress

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from fcrepo_lint.util.text import printable


def start_logging(*, verbose: bool = False) -> None:
    is_terminal = sys.stderr.isatty()
    for_people: list[Processor] = [
        structlog.processors.TimeStamper("%H:%M:%S", utc=False),
        _make_printable,
        # Rich's tracebacks show local variables, and some of those are secrets.
        structlog.dev.ConsoleRenderer(
            sort_keys=False, exception_formatter=structlog.dev.plain_traceback, pad_event_to=18
        ),
    ]
    for_programs: list[Processor] = [
        structlog.processors.TimeStamper("iso"),
        structlog.processors.format_exc_info,
        structlog.processors.JSONRenderer(),
    ]
    structlog.configure(
        processors=[structlog.processors.add_log_level, *(for_people if is_terminal else for_programs)],
        wrapper_class=structlog.make_filtering_bound_logger(logging.DEBUG if verbose else logging.INFO),
        logger_factory=lambda *_: _StandardError(),
    )
    # Libraries warn through `logging`, at times quoting a secret URL. We report each such failure ourselves.
    logging.getLogger().addHandler(logging.NullHandler())


class _StandardError:
    def msg(self, line: str) -> None:
        # A log on a full disk must not stop the worker. The stream is looked up each time: a progress bar replaces it.
        with suppress(OSError):
            sys.stderr.write(line + "\n")
            sys.stderr.flush()

    debug = info = warning = error = msg


def _make_printable(_: WrappedLogger, __: str, event: EventDict) -> EventDict:
    return {key: printable(value) if isinstance(value, str) else value for key, value in event.items()}
