"""Asking a person about a few beats of a recording, and correcting its labels by the answers.

The sheet beside a recording's results gathers every answer, so that `--ask` can build on them.
"""

from pathlib import Path

import numpy as np

from components.assist.expert import Expert, consult
from components.datasets.formats.files import beside
from components.datasets.signals import Signals
from components.errors import InputError, note
from components.labels import LabelScheme
from components.runtime.places import APPLICATION
from harness.config.options import CONF
from harness.config.parts import build_strategy
from harness.data.extraction import Found
from harness.display.tables import to_csv
from harness.labelling import outputs
from harness.labelling.ask_page import page
from harness.labelling.sheet import UNSURE, Answer, as_table, is_blank, read_answers
from harness.store.saved_model import SavedModel
from harness.yaml_files import read_yaml

PAGE, SHEET = "ask.html", "answers.csv"
STRATEGY = CONF / "assist" / "clusters.yaml"


def require_nothing_lost(stem: Path, ask: int | None, answers: Path | None) -> None:
    """Refuse to write results over the answers, or the page over somebody else's file."""
    written = [beside(stem, extension).resolve() for extension in outputs.EXTENSIONS]
    if answers and answers.resolve() in written:
        raise InputError(f"the results would replace {answers}. Choose another --out.")
    file = beside(stem, PAGE)
    if ask and file.exists() and APPLICATION.encode() not in file.read_bytes():
        raise InputError(
            f"{file} was not written by `predict`, so it is kept. Choose another --out."
        )


def consulted(
    model: SavedModel,
    signals: Signals,
    found: Found,
    stem: Path,
    ask: int | None,
    answers: Path | None,
) -> tuple[np.ndarray, dict[str, bytes], str]:
    """Each beat's label after any answers, the further files by extension, and a remark."""
    sheet, beats = beside(stem, SHEET), found.samples
    if not answers and not (ask and len(beats)):
        if sheet.exists() and not is_blank(sheet):
            note(f"the answers in {sheet} were not used. To use them, give it to --answers.")
        labels = model.classify(signals, found)["predicted"].to_numpy()
        return labels, {}, "There is no beat to ask about." if ask else ""

    given = read_answers(answers, signals, beats, model.labels) if answers else {}
    earlier, may_write = dict[int, Answer](), True
    try:
        earlier = _earlier_answers(sheet, signals, beats, model.labels)
    except InputError as error:
        if ask:
            raise InputError(
                f"{sheet} is not a blank sheet, and --ask cannot build on it: {error} "
                "Or choose another --out."
            ) from error
        note(f"these answers were not added to {sheet}, which cannot be used: {error}")
        may_write = False
    rows = earlier | {
        beat: answer for beat, answer in given.items() if answer.label or beat not in earlier
    }
    # --answers alone uses just its own file, so that its result depends on nothing else.
    known = _classes(rows if ask else given)
    if answers and not _classes(given):
        note(
            f"{answers} has no label but blank and unsure ones. The page saves its answers "
            f"among your downloads, as {stem.name}.answers.DATE-TIME.csv."
        )
    if unused := len(_classes(rows)) - len(known):
        note(f"{sheet} has {unused:,} more answer(s). To use them all, give it to --answers.")

    case, strategy = model.case(signals, found), build_strategy(read_yaml(STRATEGY))
    labels = consult(strategy, case, Expert(known.get, np.array(list(known), np.int64)))
    files, remarks = {}, []
    if answers or known:
        changed = (labels != case.predicted).sum()
        remarks.append(f"{len(known):,} answer(s) changed the label of {changed:,} beat(s).")
    if ask:
        rows = {beat: answer for beat, answer in rows.items() if answer.label}
        silent = Expert(lambda beat: None, np.setdiff1d(np.arange(len(beats)), list(rows)), ask)
        strategy(case, silent, {beat: known.get(beat) for beat in rows})
        rows |= {beat: Answer("", {}) for beat in sorted(silent.answers)}
        if silent.answers:
            table = as_table(rows, signals, beats)
            files[PAGE] = page(table, signals, case.recording, model.labels, stem.name).encode()
            remarks.append(f"Answer in {beside(stem, PAGE)}, then give its CSV to --answers.")
        else:
            remarks.append("There is no beat left to ask about.")
    if may_write and (ask or rows != earlier):
        files[SHEET] = to_csv(as_table(rows, signals, beats)).encode()
    return labels, files, " ".join(remarks)


def _earlier_answers(
    sheet: Path, signals: Signals, beats: np.ndarray, labels: LabelScheme
) -> dict[int, Answer]:
    """The rows of the sheet. A blank one that was made for other leads or beats is passed over."""
    try:
        return read_answers(sheet, signals, beats, labels)
    except InputError:
        if sheet.exists() and not is_blank(sheet):
            raise
        return {}


def _classes(answers: dict[int, Answer]) -> dict[int, str]:
    """The class of each beat whose answer is neither blank nor unsure."""
    return {beat: label for beat, (label, _) in answers.items() if label not in ("", UNSURE)}
