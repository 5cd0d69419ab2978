import numpy as np
from kernel_checks import close, close32, examples, faults, is_clear, same, seeds

from pmb_tracking.kernels import ground_bins

PLANE = np.array([0.02, -0.05, -1.8])


def made_up_returns(seed, count=600):
    """Their x, y and z, and their rows and sectors in 60 by 120 bins. None is on the edge of a bin."""
    xyz = np.random.default_rng(seed).normal(0, (15, 15, 1), (count, 3)).astype(np.float32)
    x, y, _ = xyz.T.astype(float)
    row, sector = 12 * np.sqrt(np.hypot(x, y)), (np.arctan2(y, x) / (2 * np.pi) + 0.5) * 120
    kept = is_clear(row) & is_clear(sector)
    return *xyz[kept].T.copy(), np.minimum(row[kept], 59).astype(int), sector[kept].astype(int)


X, Y, Z = made_up_returns(0, 20)[:3]


@seeds
def test_bins_widen_with_the_root_of_the_range_and_the_last_holds_the_rest(seed):
    x, y, _, row, sector = made_up_returns(seed)
    azimuth = (np.arctan2(y, x) / (2 * np.pi) + 0.5).astype(np.float32)
    assert np.hypot(x, y).max() > 30
    same(ground_bins.bins_of(np.hypot(x, y), azimuth, 12, 60, 120), row * 120 + sector)


@seeds
def test_heights_are_above_the_plane_and_then_above_the_relief(seed):
    x, y, z, row, sector = made_up_returns(seed)
    relief = np.random.default_rng(seed).random((60, 120), np.float32)
    plane_z = np.c_[x, y, np.ones(len(x))] @ PLANE
    height = ground_bins.above_plane(x, y, z, PLANE)
    close32(height, z - plane_z)
    ground_bins.subtract_relief(height, (row * 120 + sector).astype(np.intc), relief.ravel())
    close32(height, z - plane_z - relief[row, sector])
    close(ground_bins.ground_under(x, y, PLANE, relief, 12), plane_z + relief[row, sector])


@examples(
    {
        ground_bins.bins_of: (np.abs(X), np.abs(Y) / 99, 12.0, 60, 120),
        ground_bins.above_plane: (X, Y, Z, PLANE),
        ground_bins.subtract_relief: (Z, np.arange(len(Z), dtype=np.intc), X),
        ground_bins.ground_under: (X, Y, PLANE, Z[:12].reshape(3, 4), 12.0),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
