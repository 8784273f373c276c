"""Ctrl-C, SIGTERM and a closed terminal.

Python runs a signal handler only between bytecodes of the main thread, which may be deep in the
compiler. So the signal is passed through a socket to a thread that is always listening.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pgrdv.cli.console import note

INTERRUPTED = 130

#: Seconds that a search has to return before the process asks whether it is worth waiting for.
_GRACE = 1.3


class Interrupts:
    """A signal ends the process at once, but for work that is marked as worth finishing."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self._worth_waiting: Callable[[], bool] | None = None

    @contextmanager
    def deferred(self, worth_waiting: Callable[[], bool] = lambda: True) -> Iterator[None]:
        """Here a signal sets `stop`, and past a short grace ends the process unless it is worth waiting."""
        outer, self._worth_waiting = self._worth_waiting, worth_waiting
        try:
            yield
        finally:
            if not self.stop.is_set():
                self._worth_waiting = outer

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Listen for signals while a command runs."""
        self.stop.clear()
        self._worth_waiting = None
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        numbers = [signal.SIGINT, signal.SIGTERM]
        # Under nohup it stays ignored.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
            numbers.append(signal.SIGHUP)
        reader, writer = socket.socketpair()
        writer.setblocking(False)
        wakeup = signal.set_wakeup_fd(writer.fileno())
        handlers = {number: signal.signal(number, lambda *_: None) for number in numbers}
        threading.Thread(target=self._listen, args=(reader, numbers), daemon=True).start()
        try:
            yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
            signal.set_wakeup_fd(wakeup)
            writer.close()

    def _listen(self, reader: socket.socket, numbers: list[signal.Signals]) -> None:
        since = None
        with reader:
            while True:
                try:
                    if not (received := reader.recv(1)):
                        return
                except TimeoutError:
                    received = b""
                signalled = bool(received) and received[0] in numbers
                if since is None and signalled:
                    since = time.monotonic()
                    self.stop.set()
                    reader.settimeout(0.05)
                if since is None:
                    continue
                # `timeout` and some shells send one signal twice, so a second counts only after the grace.
                late = time.monotonic() - since > _GRACE
                if self._worth_waiting is None or (late and (signalled or not self._worth_waiting())):
                    _end()


def _end() -> None:
    note("Interrupted. No result was written.")
    if multiprocessing := sys.modules.get("multiprocessing.process"):
        for island in multiprocessing.active_children():
            island.terminate()
    os._exit(INTERRUPTED)


interrupts = Interrupts()
