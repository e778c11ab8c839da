"""The command line. It imports nothing heavy until it knows what is wanted."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NoReturn

from components.errors import InputError
from components.runtime.progress import listening
from harness.cli.arguments import HELP, make_parsers, parsed
from harness.cli.terminal import Terminal, as_invoked, show_error
from harness.store.writer import second_process_writes


def start() -> NoReturn:
    """The entry point. What changes the whole process is done here, and nowhere else."""
    # The libraries make a million lasting objects. Collecting them less often, and not at the
    # end, saves a third of the time that a command takes to start and stop.
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "CRITICAL")
    if "" not in sys.path and str(Path.cwd()) not in sys.path:
        os.environ["PYTHONSAFEPATH"] = "1"  # so that workers, too, look in this folder last
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]  # not every console has κ
    signal.signal(signal.SIGTERM, _interrupt)
    sys.exit(main(sys.argv[1:], with_writer=True))


def main(arguments: Sequence[str], with_writer: bool = False) -> int:
    """Carry out a command, and return its exit status.

    With `with_writer`, a second process writes the runs to MLflow.
    """
    terminal = Terminal()
    try:
        with listening(terminal):
            return _dispatch(arguments, with_writer)
    except InputError as error:
        show_error(error)
        return 2
    except BrokenPipeError:  # as with `| head`
        os._exit(0)
    except KeyboardInterrupt as interruption:
        terminal.progress([])
        sys.stdout.flush()
        message = "interrupted. Finished runs are kept; the same command does the rest."
        print(message, file=sys.stderr, flush=True)
        # A thread inside compiled code cannot be stopped, and a normal exit would wait for it.
        os._exit(128 + (interruption.args[0] if interruption.args else signal.SIGINT))


def _dispatch(arguments: Sequence[str], with_writer: bool) -> int:
    if arguments and (arguments[0] == "run" or arguments[0] not in make_parsers()):
        if {"-h", "--help", "help"} & set(arguments):
            print(as_invoked(HELP), end="")
            return 0
        if "--version" in arguments:
            from harness.running.provenance import code_version

            print(f"heartbeat-harness {code_version()}")
            return 0
    verb, given = parsed(arguments)
    makes_runs = verb == "run" and not given.cfg
    with second_process_writes() if with_writer and makes_runs else nullcontext():
        from harness.cli import commands
        from harness.config.options import Options, importable

        options = Options.here(getattr(given, "config_dir", ()))
        with importable(options.import_paths()):
            return int(getattr(commands, f"{verb}_command")(given, options) or 0)


def _interrupt(number: int, frame: object) -> NoReturn:
    raise KeyboardInterrupt(number)
