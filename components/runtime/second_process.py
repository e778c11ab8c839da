"""A second Python process, for work that would hold the GIL: importing a library, or compiling."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Self

from components.errors import repeat
from components.runtime.progress import collected_messages

STANDARD_OUTPUT, STANDARD_ERROR = 1, 2
# Ctrl-C reaches both processes. This one goes on, so that the first can finish what it began.
PROGRAM = f"""
import gc, signal, sys
gc.set_threshold(100_000)  # libraries make a million lasting objects
for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve()
"""


class SecondProcess:
    """A process that carries out calls in the order given. Functions and values must pickle."""

    def __enter__(self) -> Self:
        command = [sys.executable, "-P", "-c", PROGRAM, *sys.path]
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # new threads would spin for a while
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet, env=alone)
        # The pipes belong to a thread, where Ctrl-C cannot cut a message in two.
        self._courier = ThreadPoolExecutor(1)
        self._awaited: Future[Any] | None = None
        return self

    def __exit__(self, *_: object) -> None:
        """End the process. One that is still in a `call` finishes it, and ends with this one."""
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

    def _exchange(self, request: bytes) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError) as error:
            raise ChildProcessError("the second process has ended") from error


def serve() -> None:
    """Answer the first process's calls until it ends."""
    answers = os.fdopen(os.dup(STANDARD_OUTPUT), "wb")
    os.dup2(STANDARD_ERROR, STANDARD_OUTPUT)  # what a library prints is no answer
    with suppress(EOFError, OSError):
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
