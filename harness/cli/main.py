"""The command line. It imports nothing heavy until it knows what is wanted."""

import os
import signal
import sys
import warnings
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from components.errors import InputError, did_you_mean

HELP = """\
Compare heartbeat classifiers on the same beats, with no leak between patients.

Start here (dataset=demo is simulated, and needs no download):
  python -m harness dataset=demo                      one run
  python -m harness -m classifier=opf,svm feature=c,d   every combination, on MIT-BIH
  python -m harness pipeline=zhang2014                a published method
  python -m harness sweep=papers                      a named sweep

A run is one option of each group (dataset, labels, split, feature, selector,
classifier, distance, ...), and any of their settings, like classifier.C=10.
A finished run is not repeated unless force=true, so a stopped sweep resumes.

Commands, each with its own --help:
  list          the groups, their options, and the sweeps
  data          download and verify a database
  leaderboard   rank the finished runs; CSV, Markdown or LaTeX
  compare       the difference between two runs, with its interval
  report        one HTML page of all results
  published     our results beside the papers' own
  score         score predictions that were made elsewhere
  predict       label a new recording with a saved model
  ui            open MLflow's UI on this machine

Options of a run:
  -m, --multirun      run every combination of KEY=A,B
  --config-dir DIR    a folder with options of your own; ./conf is always read
  --config FILE       repeat a run from its config.yaml

Exit status: 0 if all went well, 1 if a run failed, 2 for a wrong command or input,
and 128 plus the signal's number if it was interrupted.
"""
RUN_HELP = "a run's id, the start of its id, or its name"


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. `{self.prog} --help` shows the usage.")


def main(arguments: Sequence[str]) -> int:
    """Returns the exit status."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]  # not every console has κ
    signal.signal(signal.SIGTERM, _interrupt)
    warnings.showwarning = _show_warning
    try:
        parsers = _parsers()
        verb = arguments[0] if arguments and arguments[0] in parsers else "run"
        if verb == "run" and {"-h", "--help", "help"} & set(arguments):
            print(HELP, end="")
            return 0
        if verb == "run" and arguments and "=" not in arguments[0] and arguments[0][:1] != "-":
            hint = did_you_mean(arguments[0], parsers)
            raise InputError(
                f"there is no command '{arguments[0]}'.{hint} "
                "`python -m harness --help` lists them."
            )
        given: Namespace = parsers[verb].parse_intermixed_args(arguments[arguments[:1] == [verb] :])

        from harness.cli import commands

        return int(getattr(commands, f"{verb}_command")(given) or 0)
    except InputError as error:
        print("error: " + str(error).replace("\n", "\n       "), file=sys.stderr)
        return 2
    except BrokenPipeError:  # as with `| head`
        os._exit(0)
    except KeyboardInterrupt as interruption:
        from components.progress import clear_bars

        clear_bars()
        sys.stdout.flush()
        print(
            "interrupted. Finished runs are kept; the same command does the rest.",
            file=sys.stderr,
            flush=True,
        )
        # A thread inside compiled code cannot be stopped, and a normal exit would wait for it.
        os._exit(128 + (interruption.args[0] if interruption.args else signal.SIGINT))


def _interrupt(number: int, frame: object) -> NoReturn:
    raise KeyboardInterrupt(number)


def _show_warning(message: Warning | str, *where: Any, **how: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _parsers() -> dict[str, ArgumentParser]:
    parsers: dict[str, ArgumentParser] = {}

    def verb(name: str, description: str, store: bool = True, experiment: bool = True) -> Any:
        prog = f"python -m harness {name}".removesuffix(" run")
        parsers[name] = parser = _Parser(
            prog,
            description=description,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if store:
            parser.add_argument(
                "--store", metavar="DIR", help="the folder of mlflow.db; by default, this one"
            )
        if store and experiment:
            parser.add_argument("--experiment", metavar="NAME", help="only this experiment")
        if name in ("run", "list", "data", "score", "predict"):
            parser.add_argument(
                "--config-dir",
                "-cd",
                action="append",
                default=[],
                metavar="DIR",
                help="a folder with options of your own",
            )
        return parser.add_argument

    add = verb("run", HELP, experiment=False)
    add("words", nargs="*")
    add("-m", "--multirun", action="store_true")
    add("--config", type=Path)

    add = verb(
        "list", "The groups, their options (the default first), and the sweeps.", store=False
    )
    add("group", nargs="?", help="only this group, or `sweep`")

    add = verb(
        "data",
        "Download a database, or verify it and fetch what is missing or damaged.",
        store=False,
    )
    add(
        "words",
        nargs="*",
        metavar="NAME",
        help="a dataset, by default the default one; then any KEY=VALUE",
    )

    add = verb("leaderboard", "The latest finished run of each combination, best first.")
    add("filters", nargs="*", metavar="GROUP=A,B", help="only runs with one of these options")
    add("--sort", default="bcr", metavar="METRIC", help="by default, bcr")
    add("--columns", metavar="A,B", help="the metrics and groups to show")
    add(
        "--top",
        type=int,
        default=200,
        metavar="N",
        help="rows per table on the terminal; 0 for all",
    )
    for form in ("csv", "markdown", "latex"):
        add(f"--{form}", metavar="FILE", help="write all rows to this file; - prints them")

    add = verb("compare", "The first run less the second, on the same beats, resampling records.")
    add("runs", nargs=2, metavar="RUN", help=RUN_HELP)
    add("--metric", default="bcr", help="the metric to break down by record; by default, bcr")

    add = verb("report", "One HTML page of the store's results, which opens offline.")
    add(
        "--out",
        type=Path,
        default=Path("report.html"),
        metavar="FILE",
        help="by default, report.html",
    )

    add = verb("published", "A Markdown page of the store's results beside the papers' own.")
    add("--out", default="-", metavar="FILE", help="by default it is printed")

    add = verb(
        "score",
        "Make a run of predictions from elsewhere: a CSV with the columns record,\nsample and "
        "predicted, or WFDB annotation files.",
        experiment=False,
    )
    add(
        "words",
        nargs="+",
        metavar="FILE",
        help="then any KEY=VALUE, like dataset=mitdb split=ds1_ds2",
    )
    add("--name", help="the run's name; by default, the file's")

    add = verb(
        "predict", "Find and classify the beats of WFDB records. For research, not diagnosis."
    )
    add("run", metavar="RUN", help=f"{RUN_HELP}; it must have had save_model=true")
    add("records", nargs="+", metavar="RECORD", help="a record's path, with or without .hea")
    add("--out", type=Path, default=Path(), metavar="DIR", help="by default, this folder")
    add(
        "--beats",
        metavar="OPTION",
        help="how to find the beats; by default the run's detector, or dom",
    )
    add("--leads", metavar="A,B", help="the names of the record's leads A and B")
    add(
        "--trust",
        action="append",
        default=[],
        metavar="CLASS",
        help="allow a class from outside this project",
    )

    add = verb("ui", "Serve MLflow's UI to this machine only, until Ctrl-C.", experiment=False)
    add("--port", type=int, default=5000)
    return parsers
