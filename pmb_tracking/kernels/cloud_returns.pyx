"""The valid returns among the points of a cloud, picked from its bytes in one pass."""

import numpy as np

from libc.string cimport memcpy

ctypedef fused real:
    float
    double


def pick_returns(const unsigned char[::1] data, offsets, shape, strides, double farthest, real[:, ::1] rows):
    """Fill the three `rows` with the x, y and z of the valid points, from the left. Give the mask of those.

    A valid point lies off the origin, and nearer than `farthest`. So it is finite.

    Args:
        data: Holds numbers of the type of `rows`, which need not be aligned.
        offsets: Of the first point's x, y and z, in bytes.
        shape, strides: The height and the width of the cloud, and the bytes of a step along each.
    """
    # The loop goes through pointers, so its bounds are checked here, in integers that cannot overflow.
    height, width = map(int, shape)
    last = (height - 1) * int(strides[0]) + (width - 1) * int(strides[1]) + int(max(offsets))
    if min(*offsets, *shape, *strides) < 0 or rows.shape[0] != 3 or rows.shape[1] != height * width:
        raise ValueError("the rows do not fit the cloud")
    mask = np.empty(height * width, np.uint8)
    if not height * width:
        return mask.view(bool)
    if last + sizeof(real) > data.shape[0]:
        raise ValueError("the cloud reaches beyond its data")

    cdef unsigned char[::1] valid = mask
    cdef Py_ssize_t at_x = offsets[0], at_y = offsets[1], at_z = offsets[2]
    cdef Py_ssize_t lines = height, columns = width, row_step = strides[0], point_step = strides[1]
    cdef Py_ssize_t line, column, count = 0
    cdef real x, y, z, squared, limit = farthest * farthest
    cdef real* xs = &rows[0, 0]
    cdef real* ys = &rows[1, 0]
    cdef real* zs = &rows[2, 0]
    cdef const unsigned char* point
    cdef unsigned char is_valid
    for line in range(lines):
        for column in range(columns):
            point = &data[0] + line * row_step + column * point_step
            memcpy(&x, point + at_x, sizeof(real))
            memcpy(&y, point + at_y, sizeof(real))
            memcpy(&z, point + at_z, sizeof(real))
            squared = x * x + y * y + z * z
            is_valid = (squared > 0) & (squared < limit)
            xs[count], ys[count], zs[count], valid[line * columns + column] = x, y, z, is_valid
            count += is_valid  # every point is written, since a branch could not be predicted
    return mask.view(bool)
