"""A second Python process, for work that would hold the GIL, such as importing or compiling."""

import operator
import os
import pickle
import signal
import subprocess
import sys
from _thread import interrupt_main
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, Self

import psutil

from components.errors import repeat
from components.runtime.progress import collected_messages

STANDARD_OUTPUT, STANDARD_ERROR = 1, 2
GREETING = b"the answers start here\n"  # a library may have printed something as Python started
# Ctrl-C reaches both processes. The second ignores it, since the first may yet need its help.
PROGRAM = f"""
import gc, signal, sys
gc.set_threshold(100_000)  # libraries make a million lasting objects
for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, signal.SIG_IGN)
first, *sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve(int(first))
"""


class SecondProcess:
    """A process that carries out calls in the order given. Functions and values must pickle."""

    def __enter__(self) -> Self:
        command = [sys.executable, "-P", "-c", PROGRAM, str(os.getpid()), *sys.path]
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # its idle threads would use a core
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet, env=alone)
        # The pipes belong to a thread, where Ctrl-C cannot cut a message in two.
        self._courier = ThreadPoolExecutor(1)
        self._courier.submit(self._await_greeting)
        self._awaited: Future[Any] | None = None
        return self

    def __exit__(self, *_: object) -> None:
        """Kill the process, unless it is in a `call`. Then it ends itself when its parent has."""
        if self._awaited and self._awaited.running():
            return
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)
        with suppress(OSError):
            self._process.communicate()

    def begin(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a call without waiting for it. Its errors are not raised here."""
        return self._courier.submit(self._exchange, pickle.dumps((function, arguments)))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Make a call, whose messages and errors are raised as if it had been made here."""
        self._awaited = self.begin(function, *arguments)
        value, error, messages = self._awaited.result()
        repeat(messages)
        if error:
            raise error
        return value

    def _await_greeting(self) -> None:
        for line in self._process.stdout or ():
            if line.endswith(GREETING):
                return

    def _exchange(self, request: bytes) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise ChildProcessError(f"exit status {self._process.wait()}") from error


@contextmanager
def shared_among(processes: int) -> Iterator[Callable[..., Any]]:
    """Give threads a `call` that runs in whichever of so many processes is free. This is one."""
    free: SimpleQueue[Callable[..., Any]] = SimpleQueue()

    def call(function: Callable[..., Any], *arguments: Any) -> Any:
        own = free.get()
        try:
            return own(function, *arguments)
        except ChildProcessError as error:
            raise ChildProcessError(
                f"a process that shared the work has ended ({error}). It may have run out of "
                "memory. Set OMP_NUM_THREADS=1 to work in one process."
            ) from error
        finally:
            free.put(own)

    with ExitStack() as others:
        free.put(operator.call)
        for _ in range(processes - 1):
            free.put(others.enter_context(SecondProcess()).call)
        yield call


def serve(parent: int) -> None:
    """Answer the calls of the process with this id, until it ends."""
    answers = os.fdopen(os.dup(STANDARD_OUTPUT), "wb")
    os.dup2(STANDARD_ERROR, STANDARD_OUTPUT)  # what a library prints is no answer
    _end_with(parent)
    with suppress(EOFError, OSError, SystemExit):
        answers.write(GREETING)
        answers.flush()
        while request := pickle.load(sys.stdin.buffer):
            value = error = None
            with collected_messages() as messages:
                try:
                    function, arguments = pickle.loads(request)
                    value = function(*arguments)
                except Exception as raised:
                    error = raised
            pickle.dump((value, error, messages), answers)
            answers.flush()
    os._exit(0)


def _end_with(parent: int) -> None:
    """Raise SystemExit once the parent has gone, so that a call can still undo half-done work."""
    is_orphan = Event()

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        is_orphan.set()
        interrupt_main()

    signal.signal(signal.SIGINT, lambda *_: sys.exit() if is_orphan.is_set() else None)
    Thread(target=watch, daemon=True).start()
