"""Being told to stop. A command then unwinds as it does for Ctrl-C, so that its outputs are closed."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def stopping_cleanly() -> Any:
    """A context in which each signal to stop raises an exception."""
    return _handled(_stop)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off the first signal to stop until the block ends, so that no record is half written."""
    received: list[int] = []

    def note(number: int) -> None:
        received.append(number)
        if len(received) > 1:
            _stop(number)

    with _handled(note):
        yield
    if received:
        _stop(received[0])


def _stop(number: int) -> None:
    if number == signal.SIGINT:
        raise KeyboardInterrupt
    sys.exit(128 + number)


@contextmanager
def _handled(handle: Callable[[int], None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    # What is ignored stays so: nohup is how people keep a run going after they log out.
    numbers = [number for number in STOPS if is_main and signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, lambda number, _: handle(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
