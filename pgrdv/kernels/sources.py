"""The source that goes into a kernel. numba itself misses an edit to a callee in another file."""

import hashlib
import re
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

# A pattern, because parsing every module at each start would take longer than loading the kernels.
# A false match, in a docstring say, only adds a file to the digest.
_IMPORT = re.compile(r"^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_digest(module: str) -> str | None:
    """Of a module, and of all that it imports from pgrdv or its own package, directly or not.

    None if it has no source file, as at a prompt.
    """
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or not file.endswith(".py") or not Path(file).is_file():
        return None
    packages = frozenset({"pgrdv", module.partition(".")[0]})
    files, waiting = {module: Path(file)}, [module]
    while waiting:
        importer = waiting.pop()
        for name in _imports(importer, files[importer], packages):
            if name not in files and (path := _file(name)):
                files[name] = path
                waiting.append(name)
    return hashlib.sha256(b"".join(_text(files[name]) for name in sorted(files))).hexdigest()


@cache
def _imports(module: str, path: Path, packages: frozenset[str]) -> tuple[str, ...]:
    """The modules of these packages that one module imports."""
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    text = re.sub(r"#.*|\\\n", "", _text(path).decode(errors="replace"))
    found: list[str] = []
    for origin, clauses in _IMPORT.findall(text):
        names = [clause.split()[0] for clause in clauses.strip("()").split(",") if clause.strip()]
        if origin.startswith(".") and package:
            origin = resolve_name(origin, package)
        if not origin:
            found += [name for name in names if name.partition(".")[0] in packages]
        elif origin.partition(".")[0] in packages:
            found += [f"{origin}.{name}" if _file(f"{origin}.{name}") else origin for name in names]
    return tuple(found)


@cache
def _file(module: str) -> Path | None:
    """Found from the folder of its top package, so that nothing is imported to look for it."""
    top, *rest = module.split(".")
    for folder in getattr(sys.modules.get(top), "__path__", ()):
        stem = Path(folder, *rest)
        for path in (stem / "__init__.py", Path(f"{stem}.py")):
            if path.is_file():
                return path
    return None


@cache
def _text(path: Path) -> bytes:
    return path.read_bytes()
