"""The pass over the ring must stay vectorised."""

import os
import platform
import re
import subprocess
import sys

import pytest

PRINT_ASSEMBLY = """
from numba import typeof
from streamchain.profile import ring, scan

held = ring.allocate(100, 1000, 50, True)
arguments = held.shapes, held.screen, scan.Group(0, 0, 0, 0), 0
signature = tuple(map(typeof, arguments))
scan.skip_misses.compile(signature)
print(scan.skip_misses.inspect_asm(signature))
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize(
    ("processor", "features", "register", "other"),
    [("haswell", "", "ymm", "zmm"), ("znver4", "+avx512f", "zmm", "none")],
)
def test_the_pass_compiles_to_packed_instructions(processor, features, register, other, tmp_path):
    target = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    assembly = subprocess.run(
        [sys.executable, "-c", PRINT_ASSEMBLY],
        env={**os.environ, **target, "NUMBA_CACHE_DIR": tmp_path},
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert len(re.findall(rf"vfmadd\d+pd\s.*%{register}", assembly)) >= 16
    assert not re.search(rf"vfmadd\d+sd|%{other}", assembly)
    assert bool(re.search("valignq|vperm[ti]2pd", assembly)) == bool(features)
