"""pykep's compiled module, loaded without the rest of its package.

`import pykep` fails on the 3.0.1 wheel, which lacks some data files (esa/pykep#217). Where it works
it is slow, and changes how NumPy prints. The compiled module has all that we need.
"""

import copyreg
import sys
import threading
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any

from pgrdv.errors import PgrdvError

_NAME = "pykep.core"
#: Classes that pickle would find by importing pykep, which fails. They are rebuilt through `core` instead.
_PICKLED = ("planet", "epoch", "lambert_problem")
_lock = threading.Lock()


@cache
def core() -> ModuleType:
    """`pykep.core`: the same module that `import pykep` gives, before this call or after it."""
    with _lock:
        module = sys.modules.get(_NAME) or _load()
    for name in _PICKLED:
        copyreg.pickle(getattr(module, name), _reduced)
    return module


def _reduced(instance: Any) -> tuple[Any, ...]:
    return _blank, (type(instance).__name__,), instance.__getstate__()


def _blank(name: str) -> Any:
    kind = getattr(core(), name)
    return kind.__new__(kind)


@cache
def _load() -> ModuleType:
    package = find_spec("pykep")
    spec = package and PathFinder.find_spec(_NAME, package.submodule_search_locations)
    if spec is None or spec.loader is None:
        raise PgrdvError("pykep 3 is not installed. Install it with: pip install 'pykep>=3.0.1'")
    # Kept out of sys.modules, so that a later `import pykep` runs as usual and binds `pykep.core`.
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
