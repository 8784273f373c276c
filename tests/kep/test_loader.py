import subprocess
import sys

import pytest

STEPS = {
    "ours": "from pgrdv.kep import core; assert abs(core().lambert_problem().v0[0][1] - 1) < 1e-12",
    # The 3.0.1 wheel lacks data files, so its users either catch the error or stub the part that needs them.
    "pykep": "try: import pykep\nexcept FileNotFoundError: pass",
    "stubbed": (
        "import sys, types; sys.modules['pykep.trajopt.gym'] = types.ModuleType('gym'); import pykep\n"
        "from pgrdv.kep import core; assert pykep.core.planet is pykep.planet is core().planet"
    ),
    "pygmo": "import pygmo; pygmo.population(pygmo.rosenbrock(), 2)",
    "numba": "import numba; assert numba.njit(lambda x: x + 1)(1) == 2",
    "nlopt": "import nlopt; nlopt.opt(nlopt.LD_SLSQP, 2)",
}


def run(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "order", ["ours pygmo numba nlopt", "nlopt numba pygmo ours", "numba ours nlopt pygmo"]
)
def test_pykep_loads_and_the_process_exits_cleanly_in_any_order(order):
    run("\n".join(STEPS[step] for step in order.split()))


@pytest.mark.parametrize("order", ["pykep ours", "ours pykep ours", "stubbed ours", "ours stubbed ours"])
def test_pykep_loads_before_or_after_the_user_imports_it(order):
    # The 3.0.1 wheel's own `import pykep` can abort a process as it exits, with or without pgrdv.
    run("\n".join([*(STEPS[step] for step in order.split()), "import os; os._exit(0)"]))


def test_loading_leaves_numpy_printing_alone():
    run(f"from numpy import get_printoptions as get; was = get()\n{STEPS['ours']}\nassert get() == was")
