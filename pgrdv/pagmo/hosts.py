"""Where an island runs: a process of our own, or one engine of an ipyparallel cluster.

pygmo's own islands go to any worker of a global pool, cannot be left in mid-step, and wait for ever on a
worker that has died. A search needs each island kept to one process, where its tables stay built.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pgrdv.errors import InputError

#: Starts a call of an importable function of bytes. The future fails if the host is lost.
Host: TypeAlias = Callable[[Callable[[bytes], bytes], bytes], Future[bytes]]

# Seconds between the questions that show that a controller is still there.
_PULSE = 0.5
# So many pulses without an answer mean that it has gone. Long enough to ride out a busy hub or network.
_MISSED_PULSES = 20


class ClusterLost(ConnectionError):
    """The controller has gone, and every engine with it."""


@contextmanager
def processes(count: int) -> Iterator[list[Host]]:
    """New interpreters. Unlike those of multiprocessing they never import the user's script."""
    with ExitStack() as stack:
        yield [stack.enter_context(_process()) for _ in range(count)]


@contextmanager
def engines(cluster: Any) -> Iterator[list[Host]]:
    """The engines of the default cluster (True), a profile, a connection file or a `Client`."""
    try:
        import ipyparallel
    except ImportError:
        raise InputError(
            "--ipyparallel needs ipyparallel. Install it with pip install 'pgrdv[cluster]'."
        ) from None
    with ExitStack() as stack:
        client = cluster
        if not isinstance(cluster, ipyparallel.Client):
            client = _connected(ipyparallel.Client, cluster)
            stack.callback(client.close, linger=0)
        if not _engines_ready(client):
            raise InputError(
                "The ipyparallel cluster has no engines yet. Wait for them, or run `ipcluster engines`."
            )
        controller = _Controller(client)
        stack.callback(controller.leave)
        yield [partial(controller.call, client[engine]) for engine in client.ids]


class _Controller:
    """Passes calls to engines, and fails them if the controller goes.

    ipyparallel hears of a dead engine from the controller. Of a dead controller it hears nothing.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._lock = client, threading.Lock()
        self._waiting: set[Future[bytes]] = set()
        self._missed, self._lost, self._left = 0, False, threading.Event()
        # Two threads, because a question to the controller has no timeout.
        self._asker = threading.Thread(target=self._ask, daemon=True)
        self._asker.start()
        threading.Thread(target=self._watch, daemon=True).start()

    def call(self, view: Any, function: Callable[[bytes], bytes], argument: bytes) -> Future[bytes]:
        answer: Future[bytes] = Future()
        with self._lock:
            if self._lost:
                raise ClusterLost("its controller no longer answers")
            self._waiting = {other for other in self._waiting if not other.done()} | {answer}
            view.apply_async(function, argument).add_done_callback(partial(_pass_on, answer))
        return answer

    def leave(self) -> None:
        self._left.set()
        self._asker.join(_PULSE)

    def _ask(self) -> None:
        while not self._left.wait(_PULSE):
            with suppress(Exception):  # A closed client raises, and that is no answer either.
                self._client.queue_status()
                self._missed = 0

    def _watch(self) -> None:
        """Pulses are counted, not timed, so that a process that was suspended does not blame the cluster."""
        while self._missed < _MISSED_PULSES:
            if self._left.wait(_PULSE):
                return
            self._missed += 1
        with self._lock:
            self._lost = True
        for answer in self._waiting:
            with suppress(InvalidStateError):
                answer.set_exception(ClusterLost("its controller no longer answers"))


def _pass_on(answer: Future[bytes], reply: Future[bytes]) -> None:
    with suppress(InvalidStateError):
        if (error := reply.exception()) is None:
            answer.set_result(reply.result())
        else:
            answer.set_exception(error)


def serve(parent: int) -> None:
    """Answer calls on standard input until it closes."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError), answers:
        while True:
            function, argument = pickle.load(sys.stdin.buffer)
            pickle.dump(function(argument), answers)
            answers.flush()


def _end_with(parent: int) -> None:
    """A parent that is killed must not leave this process at work."""
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(0.3)
    os._exit(0)


@contextmanager
def _process() -> Iterator[Host]:
    program = f"import sys; sys.path[:] = {list(map(str, sys.path))!r}\n"
    program += f"from {__name__} import serve; serve({os.getpid()})"
    # In its own session, so that Ctrl-C reaches only the process that can save the result.
    child: Any = subprocess.Popen(
        [sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
    )

    def call(function: Callable[[bytes], bytes], argument: bytes) -> bytes:
        try:
            pickle.dump((function, argument), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise ChildProcessError(f"its process ended with status {child.wait()}") from None

    with suppress(BrokenPipeError), child, ThreadPoolExecutor(1) as caller:
        try:
            yield lambda function, argument: caller.submit(call, function, argument)
        finally:
            child.kill()


def _engines_ready(client: Any) -> bool:
    """A cluster that has only just started is given a few seconds, and then a moment for stragglers."""
    for waited in range(40):
        if client.ids:
            time.sleep(1.0 if waited else 0.0)
            return True
        time.sleep(0.25)
    return False


def _connected(client: Any, cluster: Any) -> Any:
    if cluster is True:
        where = {}
    elif not isinstance(cluster, str | os.PathLike):
        raise InputError(f"ipyparallel is {cluster!r}. Give True, a profile, a connection file or a Client.")
    elif Path(cluster).is_file() or Path(cluster).suffix == ".json":
        where = {"connection_info": os.fspath(cluster)}
    else:
        where = {"profile": os.fspath(cluster)}
    try:
        with redirect_stdout(sys.stderr):
            return client(**where, timeout=5)
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(
            f"--ipyparallel cannot reach a cluster: {cause} Start one with `ipcluster start`, "
            "or give its profile or connection file with --profile."
        ) from None
