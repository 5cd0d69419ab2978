"""Weighted means and quantiles over the rows of each owner. Every `owner` from 0 up must have a row."""

import numpy as np

from pmb_tracking.core.arrays import Array

_LEAST = 1e-9  # weight, so that rows which all have none count alike


def mean(values: Array, weight: Array, owner: Array) -> Array:
    """Of (n,) or (n, c) values."""
    weight = weight.astype(float) + _LEAST
    columns = [np.bincount(owner, weight * column) for column in values.reshape(len(owner), -1).T]
    return (np.array(columns) / np.bincount(owner, weight)).T.reshape(-1, *values.shape[1:])


def quantile(values: Array, weight: Array, owner: Array, share: Array | float) -> Array:
    """The value under which that `share` of each owner's weight lies."""
    weight = weight.astype(float) + _LEAST
    order, total = np.lexsort((values, owner)), np.bincount(owner, weight)
    so_far = np.cumsum((weight / total[owner])[order])
    return values[order[so_far.searchsorted(np.arange(len(total)) + share)]]
