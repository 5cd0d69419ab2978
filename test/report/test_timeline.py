"""How a stream is thinned, and when it counts as silent."""

import numpy as np
import pytest

from pmb_tracking.report.timeline import FINEST_INTERVAL, MOST_ITEMS, Timeline


def line_of(stamps):
    line = Timeline()
    for stamp in stamps:
        line.offer(stamp, stamp.__float__)
    return line


def test_a_long_stream_is_thinned_evenly_to_a_bounded_size():
    line = Timeline()
    for i in range(36_000):
        line.offer(1_750_000_000 + i / 10, lambda i=i: i)
    kept = [i for _, i in line.items()]
    assert MOST_ITEMS / 2 < len(kept) <= MOST_ITEMS
    assert kept[0] == 0 and kept[-1] > 35_960 and np.diff(kept).max() == 32


def test_a_stream_that_has_fallen_silent_shows_nothing():
    line = line_of([10.0])
    assert (line.nearest(10.04), line.nearest(10.2)) == (10.0, None)


@pytest.mark.parametrize("period", [0.05, 0.1, 0.5, 2.0])
@pytest.mark.parametrize("lost", [1, 20, 38])
def test_one_lost_scan_is_a_gap_at_any_rate_and_jitter_is_none(period, lost):
    rng = np.random.default_rng(0)
    stamps = period * (np.arange(40) + rng.uniform(-0.04, 0.04, 40))
    assert len(line_of(stamps).spans()) == 1
    line = line_of(rng.permutation(np.delete(stamps, lost)))
    assert len(line.spans()) == 2 and line.nearest(stamps[lost]) is None
    assert line.nearest(period * 10.4) == pytest.approx(stamps[10], abs=FINEST_INTERVAL)


@pytest.mark.parametrize("steps", [[0.05] * 30 + [0.2] * 30, [0.02, 0.08] * 30, [0.06, 0.14] * 30])
def test_a_change_of_rate_or_two_lidars_by_turns_make_no_gap(steps):
    assert len(line_of(np.cumsum(steps)).spans()) == 1


def test_thinning_neither_makes_a_gap_nor_hides_one():
    stamps = np.arange(20_000) / 10
    line = line_of(stamps[(stamps < 700) | (stamps >= 703)])
    assert line.interval > 1
    np.testing.assert_allclose(line.spans(), [[0, 700], [703, 2000]], atol=0.06)
