"""The private names of numba and wfdb that we use. Run these before raising either's bound."""

import inspect

import numba
import numpy as np
import pytest


def test_wfdb_still_has_the_decoder_that_wfdb_signals_calls():
    from wfdb.io._signal import _rd_segment

    expected = (
        "file_name dir_name pn_dir fmt n_sig sig_len byte_offset samps_per_frame skew init_value "
        "sampfrom sampto channels ignore_skew"
    )
    assert list(inspect.signature(_rd_segment).parameters)[:14] == expected.split()


def test_numba_s_option_nrt_still_switches_off_reference_counts():
    assert numba.njit(_nrt=False)(lambda array: array[0])(np.ones(1)) == 1
    with pytest.raises(Exception, match="NRT"):
        numba.njit(_nrt=False)(lambda: np.ones(1))()


def test_numba_still_announces_its_compiler_lock_to_the_clock_of_kernels():
    from components.runtime.kernels import _compile_clock

    before = _compile_clock.seconds
    assert numba.njit(lambda: 1)() == 1
    assert _compile_clock.seconds > before


def test_numba_s_context_still_has_the_methods_that_lanes_calls():
    from components.neighbours.lanes import WIDTH, load, magnitude, pair, store

    @numba.njit
    def distances(queries, out):
        store(out, 0, magnitude(load(queries, 0) - magnitude(pair(-3.0, 20.0))))

    queries, out = np.arange(16.0), np.empty(WIDTH)
    distances(queries, out)
    assert out.tolist() == [*abs(queries - 3), *abs(queries - 20)]


def test_numba_still_asks_for_the_template_by_which_a_piece_is_compiled_only_once():
    from components.runtime.kernels import hot

    doubled = hot(lambda number: 2 * number)
    assert numba.njit(lambda: doubled(1) + doubled(2))() == 6
    assert len(doubled.signatures) == 1
