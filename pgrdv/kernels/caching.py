"""Where compiled kernels are kept: in the user's cache, never inside the install.

There is a folder for each kind of machine, and in it one file for each kernel. A file is written whole under
another name and then renamed, so processes and nodes that share a cache need no lock. It opens with a
checksum, since damaged machine code would crash the process. numba's own cache has none of these, and sets
up its whole compiler before it loads anything, so it serves only if the internals that we use have changed.
"""

import hashlib
import logging
import os
import pickle
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np

log = logging.getLogger("pgrdv")

# The settings of numba that change the code that it writes.
_SETTINGS = (
    "CPU_NAME",
    "CPU_FEATURES",
    "ENABLE_AVX",
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "USING_SVML",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class Entry:
    """One kernel's file. `key` is all that decides its code, apart from the machine."""

    def __init__(self, folder: Path, name: str, key: str) -> None:
        self.path = folder / f"{name}-{_digest(key)}.kernel"

    def compile(self, dispatcher: Any, signature: tuple[Any, ...]) -> None:
        """Give the dispatcher its code: from the file, or else from the compiler, and then write the file."""
        if (content := self._read()) is None:
            dispatcher.compile(signature)
            self._write(dispatcher)
            return
        try:
            _install(dispatcher, content)
        except Exception:
            log.debug("Cannot load %s with this numba, so its own cache is used.", self.path, exc_info=True)
            self._compile_with_numbas_cache(dispatcher, signature)

    def is_sound(self) -> bool:
        return self._read() is not None

    def _read(self) -> bytes | None:
        """None if the file is missing or damaged."""
        try:
            data = self.path.read_bytes()
        except OSError:
            return None
        checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
        return content if hashlib.sha256(content).digest() == checksum else None

    def _write(self, dispatcher: Any) -> None:
        try:
            content = _extract(dispatcher)
        except Exception:
            log.debug("Cannot save %s with this numba.", self.path, exc_info=True)
            content = b""  # Sound but not loadable, which sends later runs to numba's cache.
        draft = self.path.with_suffix(f".{os.urandom(8).hex()}.part")
        # A full disk costs time, and nothing else.
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(self.path)
            finally:
                draft.unlink(missing_ok=True)

    def _compile_with_numbas_cache(self, dispatcher: Any, signature: tuple[Any, ...]) -> None:
        """In a folder of this entry's own, leaving numba's setting as the user had it."""
        folder, theirs = self.path.with_suffix(".numba"), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            with suppress(RuntimeError):  # It has nowhere to write.
                dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = theirs
        try:
            dispatcher.compile(signature)
        except (OSError, EOFError, pickle.UnpicklingError):
            if not dispatcher.signatures:
                shutil.rmtree(folder, ignore_errors=True)
                dispatcher.compile(signature)


def _extract(dispatcher: Any) -> bytes:
    """What numba would cache, and the functions outside it that the code calls."""
    (result,) = dispatcher.overloads.values()
    if result.library.has_dynamic_globals:
        raise ValueError("The code holds addresses that are good in this process alone.")
    module = result.library._final_module
    declared = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    outside = [name for name in declared if not name.startswith("llvm.")]

    # numba keeps the bitcode too, to inline it in callers, and reading it is most of the time of a load.
    # Only Python calls a kernel, so bitcode that names the way in from Python is enough.
    (name, kind, (machine_code, _)), *rest = result._reduce()
    way_in = f'define void @"{result.fndesc.llvm_cpython_wrapper_name}"() {{ unreachable }}'
    library = name, kind, (machine_code, llvm.parse_assembly(way_in).as_bitcode())
    return numba.core.serialize.dumps((outside, (library, *rest)))


def _install(dispatcher: Any, content: bytes) -> None:
    """Load without numba's registries, which import much of SciPy. It still loads them before it compiles."""
    outside, parts = pickle.loads(content)
    context = dispatcher.targetctx
    with numba.core.compiler_lock.global_compiler_lock:
        if not all(map(llvm.address_of_symbol, outside)):
            context.refresh()  # This also links numba's runtime.
        dispatcher.add_overload(numba.core.compiler.CompileResult._rebuild(context, *parts))


def machine_folder() -> Path | None:
    """The cache for this processor, compiler and interpreter. None if no folder can be written to."""
    root, (name, features) = _cache_root(), _processor()
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, setting, None) for setting in _SETTINGS]
    machine = repr((llvm.get_process_triple(), name, features, versions, settings))
    return root and root / f"{name}-{_digest(machine)}"


def _processor() -> tuple[str, str]:
    """Its type and its features. A virtual machine may hide some features of its type."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell, and so uses none.
        return llvm.get_host_cpu_name(), ""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first folder that we can write to."""
    chosen = os.environ.get("PGRDV_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "pgrdv"
    user = os.getuid() if hasattr(os, "getuid") else 0
    shared = Path(tempfile.gettempdir()) / f"pgrdv-{user}"
    for folder in ([Path(chosen)] if chosen else []) + [usual, shared]:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # The cache is code, so one that another user planted in a shared place must not be loaded.
        if folder != shared or folder.lstat().st_uid == user:
            return folder
    log.warning("No folder can be written to, so kernels are not cached. Set PGRDV_CACHE_DIR.")
    return None
