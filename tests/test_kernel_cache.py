"""Compiled kernels are kept on disk, and must not outlive an update of the source."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import gisflow

CALLER = """
from gisflow._jit import kernel
from gisflow._callee import scaled

@kernel
def twice(value):
    return 2 * scaled(value)
"""
CALLEE = """
from gisflow._jit import kernel
from gisflow._factor import FACTOR

@kernel
def scaled(value):
    return FACTOR * value
"""
RUN = "from gisflow._caller import twice; print(twice(5), len(twice.stats.cache_hits))"


def test_a_kernel_is_compiled_again_when_a_module_below_it_changes(tmp_path):
    package = tmp_path / "gisflow"
    package.mkdir()
    shutil.copy(Path(gisflow.__file__).with_name("_jit.py"), package)
    for name, text in {"__init__": "", "_caller": CALLER, "_callee": CALLEE}.items():
        (package / f"{name}.py").write_text(text)

    def result_and_hits(factor):
        (package / "_factor.py").write_text(f"FACTOR = {factor}\n")
        settings = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
        return subprocess.check_output([sys.executable, "-B", "-c", RUN], text=True, **settings).split()

    assert [result_and_hits(factor) for factor in (3, 3, 4)] == [["30", "0"], ["30", "1"], ["40", "0"]]
