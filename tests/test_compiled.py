import subprocess
import sys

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
