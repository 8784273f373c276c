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
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TypeAlias

from pgrdv.errors import InputError

#: Starts a call of an importable function of bytes. The future fails if the host is lost.
Host: TypeAlias = Callable[[Callable[[bytes], bytes], bytes], Future[bytes]]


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
        lock = threading.Lock()

        def host(view: Any) -> Host:
            def call(function: Callable[[bytes], bytes], argument: bytes) -> Future[bytes]:
                with lock:
                    return view.apply_async(function, argument)

            return call

        yield [host(client[engine]) for engine in client.ids]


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
