"""Where compiled kernels are kept: in the user's cache, never inside the install."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

log = logging.getLogger("pgrdv")


def enable_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Point one dispatcher at our folder, and leave numba's own setting as the user had it."""
    if (folder := _folder(function)) is None:
        return
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        log.warning("Cannot write to %s, so kernels are not cached. Set PGRDV_CACHE_DIR.", folder)
    finally:
        numba.config.CACHE_DIR = theirs


def is_missing(function: Callable[..., Any]) -> bool:
    """Whether there is a cache, and it has nothing for this kernel."""
    folder = _folder(function)
    return folder is not None and not any(folder.glob(f"*/*.{function.__name__}-*.nbi"))


def _folder(function: Callable[..., Any]) -> Path | None:
    """numba misses an edit to a callee in another file, so the folder is named after all of them."""
    source, root = Path(function.__code__.co_filename), _cache_root()
    digest = hashlib.sha256(f"{numba.__version__} {source} {source.stat().st_mtime}".encode())
    for path in sorted(_sources(source)):
        digest.update(path.read_bytes())
    return root and root / f"{source.stem}-{digest.hexdigest()[:16]}"


@cache
def _sources(source: Path) -> frozenset[Path]:
    """This file and every module of the package that it imports, directly or not."""
    package = Path(__file__).parent.parent
    modules = re.findall(r"^from pgrdv\.([\w.]+) import", source.read_text("utf-8"), re.MULTILINE)
    paths = [package / f"{module.replace('.', '/')}.py" for module in modules]
    return frozenset({source}).union(*(_sources(path) for path in paths if path.exists()))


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
    return None
