"""The compiled twins of the vector functions agree with their numpy definitions."""

import platform
import re

import numba
import numpy as np
import pytest

from geocontour.jit import simd
from geocontour.jit.simd import LANES
from geocontour.p452.diffraction import bullington_nu
from geocontour.p452.profile import find_horizons, make_work


def every_function(a, b, table, out):
    x, y = simd.load(a, 1), simd.load(b, 0)
    at = simd.floor(simd.sqrt(x * x) * 3)
    left, right = simd.gather_pairs(table, at, 2)
    simd.store(out, 0, simd.where((x > y) & (y <= 0.5), x / y, 2 - y) + simd.counting(4))
    simd.store(out, LANES, simd.greater(x, y) * simd.lesser(x, 0.1) - simd.all_of(1.5))
    simd.store(out, 2 * LANES, simd.gather(table, at) + 10 * left + 100 * right)
    factor, power = simd.split_binary(simd.single(x * x))
    plain = simd.greater(simd.sqrt(b[0] * b[0]), simd.floor(a[0]))
    simd.store(out, 3 * LANES, simd.all_of(factor + 2 * power) + plain)
    rough = simd.where(x > y, simd.single(x) / 3, 0.1) - simd.single(0.7)
    rough += simd.gather(table, simd.floor(simd.sqrt(rough * rough))) + simd.lesser(rough, 0.2)
    simd.store(out, 5 * LANES, rough)
    rows = simd.gather_rows(a, simd.lesser(at, LANES + 1 - simd.ROW))
    for column in range(simd.ROW):
        simd.store(out, 4 * LANES, 2 * simd.load(out, 4 * LANES) + rows[column])
    return simd.highest(x), simd.lowest(y), simd.total(x), simd.total(rough), simd.first_set(x > 1)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int32, np.float32])
def test_twins(dtype):
    compiled, rng = numba.njit(every_function), np.random.default_rng(8)
    for _ in range(200):
        a, b = rng.normal(size=(2, LANES + 1))
        table = rng.integers(-120, 120, 40).astype(dtype)
        expected, found = np.zeros((2, 6 * LANES))
        assert compiled(a, b, table, found) == every_function(a, b, table, expected)
        np.testing.assert_allclose(found, expected, rtol=1e-15)


def test_the_two_precisions_do_not_mix():
    with pytest.raises(numba.TypingError):
        numba.njit(lambda: simd.lowest(simd.single(1) + simd.all_of(1)))()


def test_aligned_zeros():
    for rows in range(1, 20):
        zeros = simd.aligned_zeros((rows, 3), np.float32)
        assert (zeros.shape, zeros.ctypes.data % 64, zeros.any()) == ((rows, 3), 0, False)


@pytest.mark.parametrize(
    ("kernel", "arguments"),
    [(find_horizons, (40, 9.0, 9.0, 8e3)), (bullington_nu, (1, 1.0, 40, 9.0, 9.0, 8e3, 0.02))],
)
def test_profile_passes_compile_to_vector_instructions(kernel, arguments):
    fresh = numba.njit(error_model="numpy", _nrt=False)(kernel.py_func)
    work = make_work(41)
    work[0, :41] = np.arange(41)
    fresh(work, *arguments)
    (assembly,) = fresh.inspect_asm().values()
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    assert re.search(r"divpd" if is_x86 else r"fdiv(\.2d|\s+v\d+\.2d)", assembly)
