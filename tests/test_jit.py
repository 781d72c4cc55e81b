import os
import subprocess
import sys

import pytest

CALLER = """
from callee import step
from streamchain.jit import kernel

@kernel
def run(x):
    return step(x)

print(run(1), "cached" if run.stats.cache_hits else "compiled")
"""
CALLEE = """
from streamchain.jit import kernel

@kernel(inline=True)
def step(x):
    return x + {}
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))

    def run(cache=tmp_path / "cache"):
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        return subprocess.check_output(command, env=environment, text=True).strip()

    return run


def test_a_kernel_is_cached_until_one_that_it_calls_changes(run, tmp_path):
    assert [run(), run()] == ["2 compiled", "2 cached"]
    (tmp_path / "callee.py").write_text(CALLEE.format(5))
    assert run() == "6 compiled"


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_costs_one_compilation(run, tmp_path, damaged):
    run()
    [path] = (tmp_path / "cache").rglob(damaged)
    path.write_bytes(path.read_bytes()[:40])
    assert [run(), run()] == ["2 compiled", "2 cached"]


def test_kernels_run_where_no_cache_can_be_written(run, tmp_path):
    assert run(cache=tmp_path / "caller.py" / "under a file") == "2 compiled"
