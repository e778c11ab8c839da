"""The commands' arguments and help."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from components.errors import InputError, did_you_mean
from harness.cli.terminal import as_invoked

HELP = """\
Compare heartbeat classifiers on the same beats, with no leak between patients.

Start here (dataset=demo is simulated, and needs no download):
  python -m harness dataset=demo                      one run
  python -m harness -m classifier=opf,svm feature=c,d   every combination, on MIT-BIH
  python -m harness pipeline=zhang2014                a published method
  python -m harness predict builtin FILE              label your own recording
  python -m harness sweep=papers                      a named sweep

A run is one option of each group (dataset, labels, split, feature, selector,
classifier, distance, ...), and any of their settings, like classifier.C=10.
A finished run is not repeated unless force=true, so a stopped sweep resumes.

Commands, each with its own --help:
  list          the groups and their options; with GROUP=OPTION, its settings
  data          download and verify a database
  export        a split's beats and features, for MATLAB, R or anything else
  audit         test a method for leaks, for delay and for repeatability
  leaderboard   rank the finished runs; CSV, Markdown or LaTeX
  rank          one ranking over all test sets and seeds, with tests and a plot
  compare       each run against the first, with intervals; an ablation table
  explain       where one run errs; the EC57 table
  report        one HTML page of all results
  published     our results beside the papers' own
  bundle        a study in one zip, for a reviewer or a co-author
  verify        compute a bundle's figures again
  score         score predictions that were made elsewhere
  predict       label a recording, with the built-in model or one of yours
  ui            open MLflow's UI on this machine

Options of a run:
  -m, --multirun      run every combination of KEY=A,B
  --config-dir DIR    a folder with options of your own; ./conf is always read
  --config FILE       repeat a run from its config.yaml
  --cfg job           print the composed config, and run nothing
  --version

Exit status: 0 if all went well, 1 if a run or a check failed, 2 for a wrong command
or input, and 128 plus the signal's number if it was interrupted.
"""
RUN_HELP = "a run's id, the start of its id, or its name"

# Hydra's flags that mean nothing here, and what does their job.
HYDRA_FLAGS = {
    ("--info", "-i"): "`--cfg job` prints the config, and `python -m harness list` the options",
    ("--hydra-help",): "`--help` shows the flags, and `--cfg hydra` the launcher's settings",
    ("--config-path", "-cp"): "`--config-dir DIR` adds your options to ours",
    ("--config-name", "-cn"): "`pipeline=NAME` starts from a named config, `--config` from a run's",
    ("--experimental-rerun",): "`--config config.yaml force=true` repeats a run",
    ("--shell-completion", "-sc"): "There is no completion; `python -m harness list` has the names",
}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. `{self.prog} --help` shows the usage.")


def parsed(arguments: Sequence[str]) -> tuple[str, Namespace]:
    """The name of the command, and its arguments."""
    parsers, first = make_parsers(), arguments[0] if arguments else "-"
    if first in parsers:
        verb, arguments = first, arguments[1:]
    elif "=" in first or first.startswith(("-", "~")):
        verb = "run"
    else:
        raise InputError(
            f"there is no command '{first}'.{did_you_mean(first, parsers)} "
            "`python -m harness --help` lists them."
        )
    for flags, instead in HYDRA_FLAGS.items():
        if given := [word for word in arguments if word.partition("=")[0] in flags]:
            raise InputError(f"{given[0]} is a flag of Hydra's that is not supported. {instead}.")
    return verb, parsers[verb].parse_intermixed_args(arguments)


def make_parsers() -> dict[str, ArgumentParser]:
    """A parser for each command. `run` is the one that is not named."""
    parsers: dict[str, ArgumentParser] = {}

    def verb(name: str, description: str, store: bool = True, experiment: bool = True) -> Any:
        prog = as_invoked(f"python -m harness {name}".removesuffix(" run"))
        parsers[name] = parser = _Parser(
            prog,
            description=description,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if store:
            parser.add_argument(
                "--store",
                metavar="DIR",
                help="a bundle, or the folder of mlflow.db; by default, this one",
            )
        if store and experiment:
            parser.add_argument("--experiment", metavar="NAME", help="only this experiment")
        if name not in ("leaderboard", "compare", "published", "verify", "explain", "ui"):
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
    add("-r", "--run", action="store_false", dest="multirun", default=False)
    add("--config", type=Path)
    add("-c", "--cfg", choices=["job", "hydra", "all"])
    add("-p", "--package")
    add("--resolve", action="store_true")  # a run's config is always resolved

    add = verb(
        "list", "The groups, their options (the default first), and the sweeps.", store=False
    )
    add(
        "group",
        nargs="?",
        metavar="GROUP[=OPTION]",
        help="only this group, or this option's settings",
    )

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

    add = verb("export", "Write the table that `harness.load` gives, with the folds.", store=False)
    add("file", type=Path, metavar="FILE", help="ending in .parquet, .csv or .mat")
    add("words", nargs="*", metavar="KEY=VALUE", help="like feature=d split=ds1_ds2")

    add = verb(
        "audit",
        "Test a method by its behaviour, and store the findings with its run.\nThe run is made "
        "first if the store lacks it.",
    )
    add("words", nargs="*", metavar="KEY=VALUE", help="as for a run, like classifier=mine")
    add("--csv", metavar="FILE", help="write the findings to this file; - prints them")

    add = verb("leaderboard", "The latest finished run of each combination, best first.")
    add(
        "filters",
        nargs="*",
        metavar="KEY=A,B",
        help="only runs with one of these options or values",
    )
    add("--sort", default="bcr", metavar="METRIC", help="by default, bcr")
    add("--columns", metavar="A,B", help="the metrics, groups and settings to show")
    add(
        "--top",
        type=int,
        default=200,
        metavar="N",
        help="rows per table on the terminal; 0 for all",
    )
    for form in ("csv", "markdown", "latex"):
        add(f"--{form}", metavar="FILE", help="write all rows to this file; - prints them")

    add = verb("rank", "Methods by their score over the patients of all test sets.")
    add("filters", nargs="*", metavar="KEY=A,B", help="only runs with one of these values")
    add("--metric", help="by default jk, or bcr for classes that have no jk")
    for form in ("csv", "markdown", "latex"):
        add(f"--{form}", metavar="FILE", help="write the table to this file; - prints it")
    add("--figure", metavar="FILE", help="write the forest plot: .png, .pdf or .svg")
    add("--published", action="store_true", help="quote the literature's DS2 figures under ours")

    add = verb("compare", "The first run's scores minus each other's, on the same beats.")
    add("first", metavar="RUN", help=RUN_HELP)
    add("others", nargs="+", metavar="RUN", help="one or more runs to set against it")
    add("--metric", default="bcr", help="the metric to look at closely; by default, bcr")
    for form in ("csv", "markdown", "latex"):
        add(f"--{form}", metavar="FILE", help="write the table to this file; - prints it")

    add = verb("explain", "One run's EC57 table, errors by symbol and by rhythm, curves and size.")
    add("run", metavar="RUN", help=RUN_HELP)
    add("--out", type=Path, metavar="DIR", help="write CSV, Markdown, LaTeX and pictures here")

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
    add("--csv", metavar="FILE", help="put each paper's figures here, and keep the page short")

    add = verb("bundle", "Write a study as one zip: its runs, your source, its tables and Methods.")
    add("file", type=Path, metavar="FILE.zip")

    add = verb(
        "verify",
        "Compute a bundle's figures again, and check its labels against the public\ndatabases. The "
        "exit status is 0 only if all of them hold.",
        store=False,
    )
    add("file", type=Path, metavar="FILE.zip")
    add("--rerun", action="store_true", help="also run the bundle's code, to make its runs again")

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
    add("--classes", help="what the integer classes or one-hot columns stand for, like N,S,V,F,Q")

    add = verb("predict", "Find and classify the beats of recordings. For research, not diagnosis.")
    add("run", metavar="MODEL", help=f"builtin; or {RUN_HELP}, if it had save_model=true")
    add(
        "records",
        nargs="+",
        metavar="RECORD",
        help="a WFDB record, or an EDF, BDF, CSV, text, .mat or .npy file",
    )
    add("--out", type=Path, default=Path(), metavar="DIR", help="by default, this folder")
    add(
        "--beats",
        metavar="OPTION",
        help="how to find the beats; by default the run's detector, or multilead",
    )
    add("--leads", metavar="A,B", help="the names of the record's leads A and B")
    add("--fs", type=float, metavar="HZ", help="the rate, if the file states none or a wrong one")
    add("--picture", choices=["png", "pdf", "svg"], default="png", help="the picture's format")
    add("--unit", metavar="UNIT", help="V, mV or uV, if the file states none or a wrong one")
    add("--ask", type=int, metavar="N", help="also write a page that asks about N more beats")
    add("--answers", type=Path, metavar="FILE", help="label again, with that page's answers")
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
