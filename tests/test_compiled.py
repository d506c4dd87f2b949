import os
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from odmts_core import compiled
from odmts_core.network.array_cache import ArrayCache
from tests.cities import tiny_city

CALLER = """from callee import factor
from odmts_core.compiled import kernel

@kernel
def times(number):
    return factor() * number

print(times(21), len(times.stats.cache_hits))
"""
CALLEE = "from odmts_core.compiled import step\n\n@step\ndef factor():\n    return {}\n"


def test_a_kernel_is_cached_until_a_file_beside_it_changes(tmp_path):
    def result_and_cache_hits(factor):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        return subprocess.check_output([sys.executable, tmp_path / "caller.py"], text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert result_and_cache_hits(2) == ["42", "0"]
    assert result_and_cache_hits(2) == ["42", "1"]
    assert result_and_cache_hits(10) == ["210", "0"]


@pytest.fixture
def fresh_kernel(tmp_path):
    """Defines one kernel anew, as another process would."""
    file = tmp_path / "double.py"
    file.write_text("def double(number):\n    return 2 * number\n")

    def define():
        return compiled.kernel(runpy.run_path(str(file), run_name=__name__)["double"])

    return define


def cut_short(content):
    return content[: len(content) // 2]


def zeroed(content):
    return bytes(len(content))


def with_a_hole(content):
    """Inside the machine code, where the file has any, so that it still unpickles."""
    start = max(content.find(b"\x7fELF"), 0) + 64
    return content[:start] + bytes(64) + content[start + 64 :]


@pytest.mark.parametrize("damage", [cut_short, zeroed, with_a_hole])
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(ending, damage, fresh_kernel):
    first = fresh_kernel()
    assert first(21) == 42
    (file,) = Path(first.stats.cache_path).glob(f"double*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        again = fresh_kernel()
        assert (again(21), len(again.stats.cache_hits)) == (42, hits)


@pytest.mark.parametrize("damage", [cut_short, zeroed, lambda old: old[:128] + zeroed(old[128:])])
def test_a_damaged_array_is_worked_out_again(damage, tmp_path, monkeypatch):
    monkeypatch.setenv("ODMTS_CACHE", str(tmp_path))
    minutes = np.arange(1.0, 99)
    ArrayCache("city").get("times", lambda: minutes)
    (file,) = tmp_path.rglob("*.npy")
    file.write_bytes(damage(file.read_bytes()))
    assert not ArrayCache("city").has("times")
    assert ArrayCache("city").get("times", lambda: minutes).tolist() == minutes.tolist()
    assert ArrayCache("city").get("times", pytest.fail).tolist() == minutes.tolist()


def test_a_numba_with_another_cache_compiles_in_memory(fresh_kernel, monkeypatch):
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile._dump")
    double = fresh_kernel()
    assert (double(21), double.stats.cache_path) == (42, None)


def test_a_solve_runs_with_compiling_turned_off(tmp_path):
    script = "import sys, odmts_core as o; print(o.solve(o.load_scenario(sys.argv[1])).objective)"
    command = [sys.executable, "-c", script, tiny_city(tmp_path)]
    said = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert float(said) == pytest.approx(2440)
