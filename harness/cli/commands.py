"""The commands. Each calls its Python function and shows the result; imports wait until then."""

import textwrap
from argparse import Namespace
from pathlib import Path

import harness
from components.errors import InputError, did_you_mean
from harness.cli.delivery import deliver, show_attached, show_ending, write_forms
from harness.cli.terminal import show, show_error
from harness.config.options import DEFAULTS, GROUPS, PLAIN_KEYS, Options
from harness.store.location import Store


def run_command(given: Namespace, options: Options) -> int:
    from harness.config.overrides import parse

    # A misspelt name is answered before the heavy imports.
    parse([word for word in given.words if word.partition("=")[0] in GROUPS], options, True)
    if given.cfg:
        from harness.config.describing import composed

        print(
            composed(given.words, options, given.multirun, given.config, given.cfg, given.package)
        )
        return 0
    if given.resolve or given.package:
        raise InputError("--resolve and --package only shape what --cfg prints. Add --cfg job.")
    table = harness.run(
        *given.words,
        store=given.store,
        config_dirs=given.config_dir,
        config=given.config,
        multirun=given.multirun,
    )
    return show_ending(table)


def list_command(given: Namespace, options: Options) -> None:
    groups = [*GROUPS, "sweep"]
    chosen, _, option = (given.group or "").partition("=")
    if chosen not in ("", *groups):
        raise InputError(
            f"there is no group '{chosen}'.{did_you_mean(chosen, groups)} Leave it out to see all."
        )
    if option:
        from harness.config.describing import option_text

        print(option_text(chosen, option, options))
        return
    for group in [chosen] if chosen else groups:
        print(f"{group}=")
        for name in options.files(group):
            mark = " (default)" if name == DEFAULTS.get(group) else ""
            print(f"  {name:<21}{options.describe(group, name)}{mark}")
    if not chosen:
        print(textwrap.fill(f"Plain keys: {', '.join(PLAIN_KEYS)}"))


def data_command(given: Namespace, options: Options) -> None:
    from components.datasets import PhysioNetDatabase
    from components.runtime.progress import track
    from harness.config.compose import compose
    from harness.config.overrides import single
    from harness.config.parts import build

    words = [word if "=" in word else f"dataset={word}" for word in given.words]
    dataset = build(compose(single(words, options), options)["dataset"])
    names = dataset.catalogue().names
    if isinstance(dataset, PhysioNetDatabase):
        dataset.prepare(names, repair=True)
    else:
        dataset.prepare(names)
    for name in track(names, "verifying"):
        dataset.annotations(dataset.signals(name))
    kind = "simulated records" if dataset.simulated else "records"
    print(f"{len(names)} {kind} are whole and verified in {dataset.folder}")


def export_command(given: Namespace, options: Options) -> None:
    from harness.data.export import exported, require_format
    from harness.display.tables import write_file

    require_format(given.file)
    data = harness.load(*given.words, config_dirs=given.config_dir)
    write_file(given.file, exported(data, given.file))
    print(f"Wrote {given.file}: {data}")


def audit_command(given: Namespace, options: Options) -> None:
    from harness.display.tables import to_csv

    table = harness.audit(
        *given.words, store=given.store, experiment=given.experiment, config_dirs=given.config_dir
    )
    if given.csv != "-":
        show_attached(table)
    if given.csv:
        deliver(given.csv, to_csv(table))


def leaderboard_command(given: Namespace, options: Options) -> None:
    from harness.analysis import stored
    from harness.analysis.boards import boards
    from harness.analysis.leaderboard import frame, narrowed

    columns = [name.strip() for name in given.columns.split(",")] if given.columns else None
    runs = stored.finished(given.store, given.experiment, _filters(given))
    table = frame(runs, given.sort, settings=[name for name in columns or () if "." in name])
    if columns:
        table = narrowed(table, columns)
    found = boards(runs, given.sort)
    if "-" not in (given.csv, given.markdown, given.latex):
        for board in found:
            show(board.table(columns, given.sort, max(given.top, 0)))
    write_forms(
        given,
        table,
        lambda tested: [board.table(columns, given.sort, tested=tested) for board in found],
    )


def rank_command(given: Namespace, options: Options) -> None:
    from harness.display.tables import Table

    table = harness.rank(
        given.metric,
        given.experiment,
        given.store,
        where=_filters(given),
        figure=given.figure,
        published=given.published,
        config_dirs=given.config_dir,
    )
    if "-" not in (given.csv, given.markdown, given.latex):
        show_attached(table)
        for file in table.attrs["figures"]:
            print(f"Wrote {file}")
    write_forms(given, table, lambda _: list(map(Table.from_plain, table.attrs["tables"])))


def compare_command(given: Namespace, options: Options) -> None:
    from harness.analysis.compare import as_csv_rows
    from harness.display.tables import Table

    where = {"experiment": given.experiment, "store": given.store}
    table = harness.compare(given.first, *given.others, metric=given.metric, **where)
    if "-" not in (given.csv, given.markdown, given.latex):
        show_attached(table)
    shown = list(map(Table.from_plain, table.attrs["tables"]))
    write_forms(given, as_csv_rows(table), lambda _: shown)


def explain_command(given: Namespace, options: Options) -> None:
    where = {"experiment": given.experiment, "store": given.store}
    tables = harness.explain(given.run, out=given.out, **where)
    for table in tables.values():
        show_attached(table)
    if given.out:
        print(f"Wrote {', '.join(tables)} to {given.out}")
    elif "pr" in tables:
        print("Add --out DIR for the pictures of the curves.")


def report_command(given: Namespace, options: Options) -> None:
    from harness.analysis import stored
    from harness.analysis.report.page import render

    deliver(str(given.out), render(stored.finished(given.store, given.experiment), options))


def published_command(given: Namespace, options: Options) -> None:
    from harness.analysis import stored
    from harness.analysis.papers import published, readings
    from harness.display import charts
    from harness.display.tables import to_csv, write_file

    runs = stored.finished(given.store, given.experiment)
    if given.csv:
        deliver(given.csv, to_csv(published.figures(runs)))
    if given.csv != "-":
        chart = None
        if given.out != "-" and (spans := readings.spans(runs)):
            chart = Path(given.out).with_suffix(".readings.png")
            write_file(chart, charts.png(readings.chart(spans)))
            print(f"Wrote {chart}")
        names = [Path(file).name if file else None for file in (given.csv, chart)]
        deliver(given.out, published.page(runs, *names))


def bundle_command(given: Namespace, options: Options) -> None:
    from harness.identity.names import counted

    table = harness.bundle(given.file, given.experiment, given.store, config_dirs=given.config_dir)
    print(f"Wrote {given.file}, with {counted(len(table), 'run')}.")


def verify_command(given: Namespace, options: Options) -> int:
    table = harness.verify(given.file, rerun=given.rerun)
    show_attached(table)
    return int((table["result"] == "fail").any())


def score_command(given: Namespace, options: Options) -> int:
    files = [word for word in given.words if "=" not in word or Path(word).exists()]
    words = [word for word in given.words if word not in files]
    table = harness.score(
        files,
        *words,
        name=given.name,
        classes=given.classes,
        store=given.store,
        config_dirs=given.config_dir,
    )
    return show_ending(table)


def predict_command(given: Namespace, options: Options) -> int:
    from harness.api.recordings import open_model
    from harness.labelling.predict import Reading, predict

    leads = given.leads and given.leads.split(",")
    reading = Reading(
        given.beats, leads, given.fs, given.unit, given.picture, given.ask, given.answers
    )
    model = open_model(given.run, given.store, given.experiment, given.trust)
    failed = 0
    for result in predict(model, given.records, given.out, reading, options):
        if isinstance(result, InputError):
            show_error(result)
            failed += 1
        else:
            show(result.shown)
    if failed < len(given.records):
        closing = "For research, not diagnosis."
        if failed:
            closing = f"{failed} of {len(given.records)} could not be labelled. {closing}"
        if model.simulated:
            closing += " This model was trained on simulated data."
        print(closing)
    return 2 if failed else 0


def ui_command(given: Namespace, options: Options) -> int:
    from harness.analysis import stored
    from harness.cli.ui import serve

    return serve(Store.at(given.store), stored.everything(given.store), given.port)


def _filters(given: Namespace) -> dict[str, list[str]]:
    if odd := [word for word in given.filters if "=" not in word]:
        raise InputError(f"'{odd[0]}' is not a filter. Write it like classifier=opf.")
    filters = (word.split("=", 1) for word in given.filters)
    return {key: [text, *text.split(",")] for key, text in filters}
