"""The tables, figures and text of a bundle, which are all made from its runs alone."""

from collections.abc import Iterator, Sequence

from harness.analysis import ranking
from harness.analysis.boards import boards
from harness.analysis.citations import bibliography
from harness.analysis.context import set_in_context
from harness.analysis.leaderboard import frame
from harness.analysis.methods import Row, grouped
from harness.analysis.ranking import Ranking
from harness.config.settings import DATASETS, LEARNING_GROUPS
from harness.display import charts
from harness.display.notation import MADE_ELSEWHERE, heading
from harness.display.tables import markdown_text, to_csv
from harness.identity.names import counted
from harness.store.bundles.bundle_file import Bundle
from harness.store.run import Run

PARTS = ("feature", "delineator", "augment", *LEARNING_GROUPS, "distance", "assist")
README = """\
# A study of heartbeat classification

`methods.md` says what was done, with every caveat, and `tables/` and `figures/` have the results.
Each run's config and predictions are in `runs/`, and the authors' own code is in `source/`.
`bundle.json` has each run's scores, library versions and data checksum.

With heartbeat-harness installed:

    python -m harness verify FILE.zip          computes the figures again, without their code
    python -m harness verify FILE.zip --rerun  runs that code, and makes the runs again
    python -m harness rank --store FILE.zip    opens the study as a store
"""


def documents(bundle: Bundle) -> tuple[dict[str, str], list[Ranking]]:
    """The text of each file that is derived from a bundle's runs, and their rankings."""
    runs = bundle.runs
    set_in_context(runs, runs)
    found = ranking.rankings(runs)
    tables = [each.table() for each in found]
    names = (run.parameters.get(f"{group}.name") for run in runs for group in DATASETS)
    if databases := set(filter(None, names)):
        databases.add("physionet")
    texts = {
        "README.md": README,
        "methods.md": "\n\n".join(_methods(runs, found)) + "\n",
        "references.bib": bibliography(tables, sorted(databases)),
        "tables/leaderboard.csv": to_csv(frame(runs)),
        "tables/leaderboard.md": "\n".join(own.table().markdown() for own in boards(runs)),
        "tables/ranking.csv": to_csv(ranking.as_frame(found)),
        "tables/ranking.md": "\n".join(table.markdown() for table in tables),
        "tables/ranking.tex": "\n".join(table.latex() for table in tables),
    }
    return texts, found


def pictures(found: Sequence[Ranking]) -> dict[str, bytes]:
    """Each ranking's forest plot, for the screen and for print."""
    return {
        f"figures/ranking-{number}.{form}": charts.drawn(each.forest(), form)
        for number, each in enumerate(found, 1)
        for form in ("png", "pdf")
    }


def _methods(runs: Sequence[Run], found: Sequence[Ranking]) -> Iterator[str]:
    """The blocks of a Methods section: a paragraph, then each method, then every caveat."""
    sentences = [_test(own) for own in grouped(runs, lambda run: run.condition)]
    metrics = " and ".join(dict.fromkeys(heading(each.metric) for each in found))
    sentences.append(
        f"Methods were ranked by {metrics}, pooled over the test beats. The 95% intervals resample "
        "patients. Each method was compared with the best by a permutation test within patients, "
        "with Holm's correction."
    )
    versions = sorted({run.tags.get("code_version", "unknown") for run in runs})
    sentences.append(f"The runs were made with heartbeat-harness {' and '.join(versions)}.")
    yield "# Methods"
    yield markdown_text(" ".join(sentences))
    rows = [Row.of(own) for own in grouped(runs, lambda run: run.label)]
    yield "\n".join(f"- {markdown_text(_method(row))}" for row in rows)
    concerned: dict[str, list[str]] = {}
    for row in rows:
        for text in row.caveats:
            concerned.setdefault(text, []).append(row.name)
    yield "## Caveats"
    lines = [f"{'; '.join(names)}: {text}" for text, names in concerned.items()]
    yield "\n".join(f"- {markdown_text(line)}" for line in lines) or "No run has a caveat."


def _test(runs: Sequence[Run]) -> str:
    """The sentences on one test condition."""
    condition, methods = runs[0].condition, len({run.label for run in runs})
    classes = ", ".join(map("{} ({})".format, condition.classes, condition.symbols))
    text = (
        f"We tested {counted(methods, 'method')} on {runs[0].metrics['n_test']:,.0f} beats of "
        f"{condition.tested_on}, under the {condition.protocol} protocol, with the classes "
        f"{classes}."
    )
    if condition.for_choosing:
        text += " These are training patients, held out for development."
    if condition.noise:
        text += f" Noise was added to the test records: {condition.noise}."
    if condition.budget:
        text += f" An expert gave {condition.budget}, which were not scored."
    if condition.rejects:
        text += " Rejected beats were not scored."
    if condition.simulated:
        text += " The data is SIMULATED."
    return text


def _method(row: Row) -> str:
    """The sentences on one method."""
    run = row.runs[0]
    if run.is_external:
        return f"{row.name}†. {MADE_ELSEWHERE}"
    used = [group for group in PARTS if run.parameters.get(group, "none") != "none"]
    parts = ", ".join(f"{group}={run.parameters[group]}" for group in used)
    finder = run.parameters["beats"]
    beats = "the annotated beats" if finder == "annotated" else f"the beats of beats={finder}"
    text = (
        f"{row.name} ({parts}) was trained on {run.method.trained_on}, with "
        f"{counted(row.seeds, 'seed')}, and classified {beats}."
    )
    for finding in next((own.audit for own in row.runs if own.audit), ()):
        text += f" Audit of {finding.check}: {finding.result}."
    return text
