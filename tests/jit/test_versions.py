"""A function is compiled no more often than it must be."""

import numba
import numpy as np

from geocontour.jit import kernel


@kernel
def twice(number):
    return 2 * number


def test_constants_and_narrow_integers_share_one_version():
    caller = numba.njit(lambda small: twice(1) + twice(2) + twice(small[0]))
    assert caller(np.array([200], np.uint8)) == 406
    assert twice.signatures == [(numba.int64,)]
