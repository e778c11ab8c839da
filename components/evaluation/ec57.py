"""The beat-by-beat comparison of ANSI/AAMI EC57, with the results of WFDB's bxb and sumstats."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from components.datasets.formats.annotations import Annotations, whole_samples
from components.evaluation.matching import match_beats, match_window

LEARNING_S = 300  # the first five minutes are not scored
SYMBOLS = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "/fQ?"}
CLASS_OF = {symbol: name for name, symbols in SYMBOLS.items() for symbol in symbols}
# O is no beat. X is no beat either, while the device under test had shut down.
CLASSES = [*SYMBOLS, "O", "X"]
N, S, V, F, Q, O, X = range(7)  # noqa: E741
STATISTICS = ("qrs_se", "qrs_ppv", "veb_se", "veb_ppv", "sveb_se", "sveb_ppv")
# For each false positive rate: its class, and the true classes on which calling it is false.
FALSE_CALLS = {"veb_fpr": ("V", "NSO"), "sveb_fpr": ("S", "NVFO")}


def compare(
    reference: Annotations, test: Annotations, fs: float, shutdowns: ArrayLike = ()
) -> np.ndarray:
    """The 7 × 7 matrix of one record: reference classes in rows, the algorithm's in columns.

    `shutdowns` has the start and stop of each stretch that the algorithm could not read.
    """
    start = whole_samples(LEARNING_S, fs)
    (true_samples, true), (samples, called) = _beats(reference), _beats(test)
    scored = (true_samples >= start) & ~reference.in_flutter(true_samples)
    true_samples, true = true_samples[scored], true[scored]

    # The last detection of the learning period may still be the partner of the first scored beat.
    first = max(np.searchsorted(samples, start) - 1, 0)
    samples, called = samples[first:], called[first:]
    partners = match_beats(true_samples, samples, fs)
    false = (samples >= start) & ~reference.in_flutter(samples)
    false[partners[partners >= 0]] = False
    # Likewise, one just after it is excused if the next is the first beat's better partner.
    if len(partners) and false[: partners[0]].any():
        false[: partners[0]] &= samples[: partners[0]] > start + match_window(fs)

    matrix = np.zeros((len(CLASSES), len(CLASSES)), np.int64)
    is_down = np.searchsorted(np.ravel(shutdowns), true_samples, "right") % 2 == 1
    answers = np.where((partners < 0) & is_down, X, np.append(called, O)[partners])
    np.add.at(matrix, (true, answers), 1)
    np.add.at(matrix, (O, called[false]), 1)
    return matrix


def statistics(matrix: np.ndarray) -> dict[str, float]:
    """Se and +P of QRS, VEB and SVEB, as fractions; NaN where there is no such beat.

    V called on a true F or Q is no false positive, nor is S called on a true Q.
    """
    matched = matrix[:O, :O].sum()
    fractions = (
        (matched, matrix[:O].sum()),
        (matched, matrix[:, :O].sum()),
        (matrix[V, V], matrix[V].sum()),
        (matrix[V, V], matrix[:, V].sum() - matrix[[F, Q], V].sum()),
        (matrix[S, S], matrix[S].sum()),
        (matrix[S, S], matrix[:, S].sum() - matrix[Q, S]),
    )
    return {
        name: hits / total if total else np.nan
        for name, (hits, total) in zip(STATISTICS, fractions, strict=True)
    }


def report(matrices: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The EC57 table, with a row per record and then the rows `gross` and `average`.

    `gross` pools the beats, and `average` is the mean of the records.
    After the statistics come the matrix's cells: `Nv` counts N beats that were called V, and
    `Nx` those that were missed in a shutdown. The false positive rates come last.
    """

    def row(matrix: np.ndarray) -> dict[str, float]:
        cells = {
            f"{true}{called.lower()}": matrix[i, j]
            for i, true in enumerate(CLASSES[: O + 1])
            for j, called in enumerate(CLASSES[: O + 1])
            if (i, j) != (O, O)
        }
        in_shutdown = {f"{true}x": matrix[i, X] for i, true in enumerate(SYMBOLS)}
        return statistics(matrix) | cells | in_shutdown

    def in_totals(matrix: np.ndarray) -> dict[str, float]:
        """The statistics as sumstats has them: S called on a true F does not lower SVEB +P."""
        called_s = matrix[:, S].sum() - matrix[[F, Q], S].sum()
        return statistics(matrix) | {"sveb_ppv": matrix[S, S] / called_s if called_s else np.nan}

    pooled = np.sum(list(matrices.values()), axis=0)
    average = pd.DataFrame(map(in_totals, matrices.values())).mean().to_dict()
    rows = [*map(row, matrices.values()), row(pooled) | in_totals(pooled), average]
    table = {name: np.array([own.get(name, 0) for own in rows]) for name in rows[0]}
    is_average = np.arange(len(rows)) == len(rows) - 1
    for name in list(table)[len(STATISTICS) :]:
        table[name] = pd.arrays.IntegerArray(table[name], is_average.copy())
    figures = pd.DataFrame(table, pd.Index([*matrices, "gross", "average"], name="record"))
    return figures.join(false_positive_rates(figures))


def false_positive_rates(table: pd.DataFrame) -> pd.DataFrame:
    """FP / (TN + FP) of VEB and SVEB for each row of a `report`, from its matrix's cells.

    A true negative is a detection that is not of the class and was not called so.
    """
    rates = {}
    for name, (own, wrong_on) in FALSE_CALLS.items():
        others = [other for other in SYMBOLS if other != own]
        passed = [true + called.lower() for true in [*others, "O"] for called in others]
        negatives = table[passed].astype(float).sum(axis=1)
        false = table[[true + own.lower() for true in wrong_on]].astype(float).sum(axis=1)
        rates[name] = false / (negatives + false)
        rates[name].iloc[-1] = rates[name].iloc[:-2].mean()
    return pd.DataFrame(rates)


def _beats(marks: Annotations) -> tuple[np.ndarray, np.ndarray]:
    """The sample and the class of each mark that is a beat. One that is repeated counts once."""
    by_code = np.full(128, O)
    by_code[[ord(symbol) for symbol in CLASS_OF]] = [CLASSES.index(c) for c in CLASS_OF.values()]
    symbols = np.asarray(marks.symbols, str)
    classes = by_code.take(symbols.astype("U1").view(np.uint32), mode="clip")
    rows = np.flatnonzero((classes != O) & (np.strings.str_len(symbols) == 1))
    rows = rows[np.diff(marks.samples[rows], prepend=-1) != 0]
    return marks.samples[rows], classes[rows]
