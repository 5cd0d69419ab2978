import pytest

from ros2_pmb_tracker.lost_scans import LostScans


@pytest.mark.parametrize(
    ("tenths", "lost"),
    [
        ([0, 1, 2, 3, 4, 5], 0),
        ([0, 1, 2, 3, 4.4, 5, 6], 0),  # jitter
        ([0, 1, 2, 3, 5, 6, 10], 4),
        ([0, 1, 2, 3, 3, 2, 4, 5], 0),  # a repeat and a late scan
        ([0, 1, 2, 3, 9000, 4, 5], 0),  # a stray stamp
        ([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2], 0),  # a loop
    ],
)
def test_gaps_in_the_stamps_count_as_lost_scans(tenths, lost):
    counter = LostScans()
    assert sum(counter.before(1750000000 + tenth / 10) for tenth in tenths) == lost
