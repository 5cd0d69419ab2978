import numpy as np

from scripts.delivery import losses

WEST = (1750000000 + 0.1 * np.arange(50)).tolist()
EAST = [stamp + 0.05 for stamp in WEST]
SCANS = {"west": WEST, "east": EAST}


def test_a_whole_run_says_so_though_fusion_has_merged_some_scans():
    assert losses(SCANS, SCANS, EAST) == [
        "west: 50 of 50 scans tracked, 0 dropped",
        "east: 50 of 50 scans tracked, 0 dropped",
        "Gaps in the output: none",
    ]


def test_dropped_scans_and_each_gap_are_named_also_at_the_ends():
    west = WEST[5:20] + WEST[23:45]
    *lines, verdict = losses(SCANS, {"west": west}, west)
    assert lines == [
        "west: 37 of 50 scans tracked, 13 dropped",
        "east: 0 of 50 scans tracked, 50 dropped",
        "Gaps in the output: 0.00 to 0.50 s, 1.90 to 2.30 s, 4.40 to 4.95 s",
    ]
    assert "did not keep up" in verdict
