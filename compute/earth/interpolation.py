"""Interpolation of quantities that change over days."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

# At this spacing a cubic follows the 13.7-day nutation to under a microarcsecond.
_NODE_SPACING_S = 21600.0


def cubic_lagrange(nodes: Floats, values: Floats, at: Floats) -> Floats:
    """The cubic through `nodes` (..., 4) and `values` (..., 4, k), evaluated `at` (...)."""
    weights = np.ones_like(nodes)
    for shift in (1, 2, 3):
        others = np.roll(nodes, shift, axis=-1)
        weights *= (at[..., None] - others) / (nodes - others)
    return np.asarray(np.einsum("...n,...nk->...k", weights, values))


def slowly_varying(function: Callable[[Floats], Floats], tt_s: Floats) -> Floats:
    """`function`, which maps (n,) times to (n, k) values and is costly, from its values on a fixed grid."""
    nodes_s = (np.floor(tt_s / _NODE_SPACING_S)[..., None] + np.arange(-1, 3)) * _NODE_SPACING_S
    distinct_s, position = np.unique(nodes_s, return_inverse=True)
    return cubic_lagrange(nodes_s, function(distinct_s)[position.reshape(nodes_s.shape)], tt_s)
