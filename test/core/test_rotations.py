"""The conversions of a rotation agree with SciPy's."""

import numpy as np
from scipy.spatial.transform import Rotation

from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.core.rotations import from_quaternion, from_vector, quaternion_of, vector_of


def test_each_form_gives_each_other():
    rng = np.random.default_rng(0)
    axes = np.r_[np.eye(3), -np.eye(3), Rotation.from_quat(rng.normal(size=(20, 4))).apply([1, 0, 0])]
    for vector in (axis * angle for axis in axes for angle in (0, 1e-12, 1e-5, 1, 2.5, np.pi - 1e-7)):
        expected = Rotation.from_rotvec(vector)
        matrix = expected.as_matrix()
        np.testing.assert_allclose(from_vector(vector), matrix, atol=1e-14)
        np.testing.assert_allclose(from_quaternion(-3 * expected.as_quat()), matrix, atol=1e-14)
        np.testing.assert_allclose(Rotation.from_quat(quaternion_of(matrix)).as_matrix(), matrix, atol=1e-14)
        np.testing.assert_allclose(vector_of(matrix), vector, atol=1e-14)


def test_euler_angles_turn_about_the_fixed_axes():
    for angles in np.random.default_rng(1).uniform(-4, 4, (20, 3)):
        expected = Rotation.from_euler("xyz", angles).as_matrix()
        np.testing.assert_allclose(pose_from_euler(0, 0, 0, *angles)[:3, :3], expected, atol=1e-14)
