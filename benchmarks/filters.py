"""Our median and Gaussian filters beside SciPy's, on one lead of record 203."""

from functools import partial

import numpy as np
from scipy import ndimage

from benchmarks.measuring import seconds, show
from components.datasets.formats.wfdb_signals import read_signals
from components.runtime.places import data_folder
from components.runtime.threads import in_threads
from components.signal.sliding import gaussian_filter, median_filter

LEADS = 20
FILTERS = {
    "Median of 73 samples": (median_filter, ndimage.median_filter, 73),
    "Median of 217 samples": (median_filter, ndimage.median_filter, 217),
    "Gaussian, SD of 5 samples": (
        gaussian_filter,
        partial(ndimage.gaussian_filter1d, mode="nearest"),
        5,
    ),
}


def main() -> None:
    lead, rows = read_signals(data_folder() / "mitdb" / "203").leads["A"], []
    for name, (ours, theirs, size) in FILTERS.items():
        row = {"Filter": name, "Equal": str(np.array_equal(ours(lead, size), theirs(lead, size)))}
        for heading, own in (("Ours (ms)", ours), ("SciPy (ms)", theirs)):
            time = seconds(in_threads, partial(own, lead), [size] * LEADS)
            row[heading] = f"{1000 * time / LEADS:.1f}"
        rows.append(row)
    show("The time for each half hour of a lead, on all cores", rows)
