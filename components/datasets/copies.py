"""Finding records that are copies of one another, by their samples or by their rhythm.

A record has several series of beat times: its annotations and the peaks of each lead. Two records
are lined up by correlating their changes of heart rate. They are copies if one then tells the
other's beat times better than that record's own past does. A regular or repeating rhythm tells
its own future, so to share one is no evidence.

In a small set every pair is compared. In a large one, an index chooses the pairs.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations, product

import numpy as np
from scipy import fft, ndimage, signal

from components.datasets.rhythm_index import PRECISION_S, WORST_BEAT, likely_pairs
from components.signal.filters import bridge_gaps

Signature = dict[str, np.ndarray]

QRS_BAND_HZ = (12, 35)  # above most of the noise of moving electrodes
TACHOGRAM_HZ = 4
FEWEST_BEATS = 12
LONGEST_PATTERN = 12  # in beats; a rhythm that repeats within so many is predictable
ENOUGH_EVIDENCE = 20.0  # different people reach about half of this
MOST_WITHOUT_INDEX = 250  # records; comparing every pair of so many takes seconds
RHYTHMS_KEPT = 1000  # in memory at once; that of half an hour takes 100 kB
REASONS = {"beats": "the beat times of", "peaks": "a lead with the beat times of"}


def signature(leads: Sequence[np.ndarray], fs: float, beats: np.ndarray) -> Signature:
    """A record's signature for `find_copies`: a digest of each lead, and series of beat times."""
    live = [lead for lead in map(bridge_gaps, leads) if lead.size and np.ptp(lead) > 0]
    digests = [hashlib.sha256(lead.astype(np.float32).tobytes()).hexdigest() for lead in live]
    series = {f"peaks{number}": _peaks(lead, fs) for number, lead in enumerate(live)}
    series["beats"] = np.unique(beats) / fs
    return _signature(digests, series)


def beat_signature(times_s: np.ndarray) -> Signature:
    """The signature of a record of which only the beat times are compared."""
    return _signature([], {"beats": times_s})


def _signature(digests: list[str], series: Mapping[str, np.ndarray]) -> Signature:
    return {"digests": np.array(digests, dtype="U64")} | {
        name: np.stack([times, _surprise(times)])
        for name, times in series.items()
        if len(times) >= FEWEST_BEATS
    }


def find_copies(
    signatures: Mapping[str, Signature], pairs: Iterable[tuple[str, str]] | None = None
) -> list[tuple[str, str, str]]:
    """The pairs that are copies, as (A, B, reason): "record A has `reason` record B"."""
    if pairs is not None:
        return _compare(signatures, pairs)
    if len(signatures) <= MOST_WITHOUT_INDEX:
        return _compare(signatures, combinations(signatures, 2))
    return _search_by_index(signatures)


def _search_by_index(signatures: Mapping[str, Signature]) -> list[tuple[str, str, str]]:
    """The copies among the pairs that share a digest, a fingerprint or a copy."""
    names = list(signatures)
    numbers = {name: number for number, name in enumerate(names)}
    by_digest = defaultdict(set)
    for number, record in enumerate(signatures.values()):
        for digest in record["digests"]:
            by_digest[digest].add(number)
    waiting = _pairs_within(by_digest.values())
    for kind in REASONS:
        waiting |= likely_pairs([_series(record, kind) for record in signatures.values()])

    copies, compared = [], set()
    family: dict[str, set[int]] = defaultdict(set)  # a record and its copies
    while waiting:
        found = _compare(signatures, [(names[one], names[other]) for one, other in sorted(waiting)])
        copies += found
        compared |= waiting
        # The index names only a few partners of a record, which may have many copies.
        for one, other, _ in found:
            family[one] |= {numbers[one], numbers[other]}
            family[other] |= {numbers[one], numbers[other]}
        waiting = _pairs_within(family.values()) - compared
    return sorted(copies, key=lambda copy: (numbers[copy[0]], numbers[copy[1]]))


def _pairs_within(groups: Iterable[set[int]]) -> set[tuple[int, int]]:
    distinct = set(map(frozenset, groups))
    return {pair for group in distinct for pair in combinations(sorted(group), 2)}


def _compare(
    signatures: Mapping[str, Signature], pairs: Iterable[tuple[str, str]]
) -> list[tuple[str, str, str]]:
    """The copies among these pairs, each with its reason."""
    rhythm = lru_cache(RHYTHMS_KEPT)(lambda key, kind: Rhythm(signatures[key], kind))
    digests = cache(lambda key: set(signatures[key]["digests"]))
    copies = []
    for one, other in combinations(signatures, 2) if pairs is None else pairs:
        if digests(one) & digests(other):
            copies.append((one, other, "the same signal as"))
            continue
        for kind, reason in REASONS.items():
            if evidence(rhythm(one, kind), rhythm(other, kind)) >= ENOUGH_EVIDENCE:
                copies.append((one, other, reason))
                break
    return copies


def _series(record: Signature, kind: str) -> list[np.ndarray]:
    return [record[name] for name in record if name.startswith(kind)]


class Rhythm:
    """A record's series of one kind, "beats" or "peaks", and the spectrum of their tachogram."""

    def __init__(self, record: Signature, kind: str) -> None:
        self.series = _series(record, kind)
        self.length = int(max((own[0, -1] for own in self.series), default=0) * TACHOGRAM_HZ) + 1
        total = sum((_tachogram(own[0], self.length) for own in self.series), np.zeros(self.length))
        tachogram = (total / (total.std() or 1)).astype(np.float32)
        self.spectrum: Callable[[int], np.ndarray] = lru_cache(4)(lambda n: fft.rfft(tachogram, n))


def evidence(one: Rhythm, other: Rhythm) -> float:
    """How strongly two rhythms agree where they line up best; roughly a log likelihood ratio."""
    trials = product(_likely_shifts(one, other), one.series, other.series)
    return max((_agreement(own, others, shift) for shift, own, others in trials), default=0.0)


def _likely_shifts(one: Rhythm, other: Rhythm) -> list[float]:
    """Up to three shifts of the other record's clock, in s, at which the tachograms correlate."""
    size = 1 << (one.length + other.length).bit_length()
    products = fft.irfft(one.spectrum(size) * other.spectrum(size).conj(), size)
    lags = np.flatnonzero(products > 8 * TACHOGRAM_HZ)  # under 8 s of agreement is too little
    products, lags = products[lags], np.where(lags < one.length, lags, lags - size)
    overlap = np.maximum(np.minimum(one.length, other.length + lags) - np.maximum(lags, 0), 1)
    # Chance gives a sum that grows with the root of the overlap; a copy, with the overlap itself.
    scores = products / np.sqrt(overlap)
    likely = (scores > 6) & (products > 0.2 * overlap)
    best = lags[likely][np.argsort(-scores[likely])[:12]].tolist()
    distinct = [lag for n, lag in enumerate(best) if all(abs(lag - at) > 1 for at in best[:n])]
    return [lag / TACHOGRAM_HZ for lag in distinct[:3]]


def _agreement(one: np.ndarray, other: np.ndarray, shift: float) -> float:
    """The evidence in the best stretch of two series that `shift` roughly lines up."""
    others = other[0] + shift
    times, surprise = one[:, slice(*one[0].searchsorted([others[0] - 0.3, others[-1] + 0.3]))]
    if len(times) < FEWEST_BEATS:
        return 0.0
    # The commonest gap between neighbouring beats makes the shift exact.
    gaps = np.sort(times - others[_nearest(others, times)])
    ends = gaps.searchsorted(gaps + 0.03)
    start = np.argmax(ends - np.arange(len(gaps)))
    if ends[start] - start < len(gaps) / 8:  # hardly commoner than by chance
        return 0.0
    others += gaps[(start + ends[start]) // 2]

    partner = _nearest(others, times)
    error = np.log(np.abs(times - others[partner]) + PRECISION_S)
    total = np.cumsum(np.maximum(np.minimum(surprise, other[1, partner]) - error, WORST_BEAT))
    return float(np.max(total - np.minimum.accumulate(np.minimum(total, 0))))


def _surprise(times: np.ndarray) -> np.ndarray:
    """The log of the error, in s, with which the rhythm predicts itself around each beat."""
    errors = []
    for lag in range(1, min(LONGEST_PATTERN, len(times) // 2) + 1):
        # If the rhythm repeats, an interval also leads to a beat when begun `lag` beats earlier.
        echoes = times[: -lag - 1] + np.diff(times)[lag:]
        # Four beats' jitter adds up in this error. Halving it keeps jitter from being evidence.
        error = np.abs(echoes - times[_nearest(times, echoes)]) / 2
        # Missed beats upset the count, but not the time after which a strict pattern returns.
        returns = times[lag + 1 :] - np.median(times[lag:] - times[:-lag])
        strict = np.abs(returns - times[_nearest(times, returns)])
        if np.mean(strict < PRECISION_S) > 0.5:
            error = np.minimum(error, strict)
        # The median keeps beats that a detector misses from counting as surprises.
        errors.append(np.pad(ndimage.median_filter(error, 25), (lag + 1, 0), mode="edge"))
    return np.log(np.min(errors, axis=0) + PRECISION_S)


def _nearest(times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The index of the nearest of `times` to each wanted time."""
    return (np.interp(wanted, times, np.arange(len(times))) + 0.5).astype(int)


def _tachogram(times: np.ndarray, length: int) -> np.ndarray:
    """The change from each RR interval to the next, over its local size, on an even time grid."""
    change = np.diff(times, 2)
    size = ndimage.median_filter(np.abs(change), 11) + PRECISION_S
    area = np.cumsum(np.clip(change / size, -1.5, 1.5) * np.diff(times)[1:])
    return np.diff(np.interp(np.arange(length + 1) / TACHOGRAM_HZ, times[2:], area))


def _peaks(lead: np.ndarray, fs: float) -> np.ndarray:
    """Rough QRS times in s, whatever the lead's gain, offset and sign."""
    if fs <= 2 * QRS_BAND_HZ[1] or len(lead) < 2 * fs:
        return np.empty(0)
    band = signal.butter(2, QRS_BAND_HZ, "bandpass", fs=fs, output="sos")
    step = max(int(fs // 80), 1)
    rate = fs / step
    blocks = signal.sosfilt(band, lead - lead[0])[: len(lead) // step * step].reshape(-1, step)
    energy = ndimage.gaussian_filter1d(np.einsum("ij,ij->i", blocks, blocks), 0.03 * rate)
    peaks, _ = signal.find_peaks(energy, distance=0.28 * rate)
    usual = ndimage.percentile_filter(energy[peaks], 80, 21)
    peaks = peaks[energy[peaks] > np.maximum(0.2 * usual, 1e-9 * energy.max())]
    before, top, after = energy[peaks - 1], energy[peaks], energy[peaks + 1]
    vertex = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-9 * top)
    return (peaks + vertex) / rate
