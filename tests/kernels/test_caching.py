"""The cache, on a package of tiny kernels, each run in a new process."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import pgrdv
from pgrdv.kernels import caching, sources

FILES = {
    "__init__": "",
    "factor": "FACTOR = 2.0\n",
    "shapes": """
from typing import NamedTuple
from pgrdv.kernels.jit import F1
class Line(NamedTuple):
    xs: F1
    offset: float
""",
    "sums": """
from pgrdv.kernels.jit import kernel
from . import factor
from tiny.shapes import Line
@kernel
def first(line: Line) -> float:
    return factor.FACTOR * line.xs[0] + line.offset
@kernel
def second(x: float) -> float:
    return x + 1
@kernel
def third(x: float) -> float:
    return x + 2
""",
}
CALL = """
import sys, numpy as np
from tiny.sums import *
print(first(Line(np.array([3.0]), 1.0)))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "tiny").mkdir()
    for name, text in FILES.items():
        (tmp_path / "tiny" / f"{name}.py").write_text(text)
    paths = os.pathsep.join([str(tmp_path), str(Path(pgrdv.__file__).parents[1])])
    environment = os.environ | {"PYTHONPATH": paths, "PGRDV_CACHE_DIR": str(tmp_path / "cache")}

    def start(script=CALL, **variables):
        command, pipe = [sys.executable, "-B", "-c", script], subprocess.PIPE
        return subprocess.Popen(command, env=environment | variables, stdout=pipe, stderr=pipe, text=True)

    return start


def outcome(process):
    """What it printed, and whether it compiled."""
    out, err = process.communicate()
    assert process.returncode == 0, err
    return out.split(), "Compiling" in err


def test_processes_that_write_at_once_leave_one_entry_that_loads_without_the_compiler(start, tmp_path):
    assert [outcome(process)[0] for process in [start() for _ in range(3)]] == [["7.0"]] * 3
    assert [path.suffix for path in tmp_path.glob("cache/*/*")] == [".kernel"]
    then = """
print("numba.np.linalg" in sys.modules)
try:
    first(Line(np.array([3]), 1.0))
except TypeError:
    print("refused")
print(first(Line(np.array([3.0]), 2)))
import numba
print(numba.njit(lambda n: np.linalg.norm(np.ones(n)))(4), numba.config.CACHE_DIR == "")
"""
    printed = ["7.0", "False", "refused", "8.0", "2.0", "True"]
    assert outcome(start(CALL + then, NUMBA_CACHE_DIR="")) == (printed, False)


def test_a_damaged_entry_is_compiled_once_more_and_mended(start, tmp_path):
    outcome(start())
    (entry,) = tmp_path.glob("cache/*/*")
    whole = entry.read_bytes()
    code = whole.index(b"\x7fELF") + 200
    for damaged in (whole[: len(whole) // 2], whole[:code] + b"\xff" * 64 + whole[code + 64 :]):
        entry.write_bytes(damaged)
        assert outcome(start()) == (["7.0"], True)
        assert outcome(start()) == (["7.0"], False)


def test_an_edit_to_an_imported_module_is_compiled(start, tmp_path):
    outcome(start())
    (tmp_path / "tiny" / "factor.py").write_text("FACTOR = 3.0\n")
    assert outcome(start()) == (["10.0"], True)


@pytest.mark.parametrize("internal", ["_extract", "_install"])
def test_numbas_own_cache_serves_if_its_internals_change(start, internal):
    script = f"from pgrdv.kernels import caching; caching.{internal} = None" + CALL
    assert [outcome(start(script)) for _ in range(3)][1:] == [(["7.0"], True), (["7.0"], False)]


def test_ready_shares_the_compiling_with_another_process(start):
    script = """
from tiny.sums import *
from pgrdv.kernels.jit import ready
ready(first, second, third, cores=2)
print(*(sum(each.compiled.stats.cache_misses.values()) for each in (first, third)), second(1.0), third(1.0))
"""
    assert outcome(start(script)) == (["0", "1", "2.0", "3.0"], True)


def test_each_processor_and_each_choice_of_features_has_its_own_folder(monkeypatch):
    folders = [caching.machine_folder()]
    for processor in [("znver2", "+avx2"), ("skylake", "+avx2"), ("skylake", "-avx2")]:
        monkeypatch.setattr(caching, "_processor", lambda processor=processor: processor)
        folders.append(caching.machine_folder())
    for setting, value in [("CPU_NAME", "nehalem"), ("CPU_FEATURES", "+sse2"), ("ENABLE_AVX", None)]:
        monkeypatch.setattr(numba.config, setting, value)
        folders.append(caching.machine_folder())
    assert len(set(folders)) == len(folders)


@pytest.mark.parametrize(
    "statement",
    [
        "from pgrdv.kernels.block import SIZE",
        "from pgrdv.kernels import block as layout",
        "from pgrdv.kernels import (\n    block,  # (the lanes)\n)",
        "import math, pgrdv.kernels.block as block",
        "from . import block",
        "if True:\n    from ..kernels.block import *",
    ],
)
def test_every_form_of_import_is_followed(statement, tmp_path):
    (path := tmp_path / "new.py").write_text(statement)
    assert sources._imports("pgrdv.kernels.new", path, frozenset({"pgrdv"})) == ("pgrdv.kernels.block",)
