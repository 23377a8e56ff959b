import numba
import pytest

from geocontour import jit


def double(x):
    return 2 * x


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:99], flip_a_bit])
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, suffix, damage):
    def cache_hits():
        compiled = jit.kernel(double)
        assert compiled(21) == 42
        return sum(compiled.stats.cache_hits.values())

    monkeypatch.setattr(jit, "_kernel_cache", lambda: str(tmp_path))
    cache_hits()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert (cache_hits(), cache_hits()) == (0, 1)
