"""Reading small files with a limit, and writing any file whole or not at all."""

import errno
import json
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from pgrdv.errors import FileError
from pgrdv.limits import MAX_DOCUMENT_BYTES

FilePath: TypeAlias = str | os.PathLike[str]

_WAYS_OUT = {
    errno.ENOENT: "its folder does not exist. Create the folder, or choose another path",
    errno.EISDIR: "it is a folder. Give the name of a file",
    errno.ENOSPC: "the disk is full. Any earlier file is unchanged. Free some space, or choose another path",
}


def write_atomic(path: FilePath, content: str | bytes) -> None:
    """Replace the file in one step, or raise FileError and leave it as it was. Text is written as UTF-8.

    A symbolic link is followed and an existing file keeps its permissions. A device, a pipe or one of
    the process's own output streams cannot be replaced, so it is written to directly.
    """
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    with _writing(path) as (target, status):
        if status is not None and (stream := _stream(target, status)) is not None:
            with open(stream, "wb", closefd=not isinstance(stream, int)) as direct:
                direct.write(data)
            return
        with _draft(target) as (draft, file):
            if status is not None:
                # Some file systems have no permissions to keep.
                with suppress(OSError):
                    draft.chmod(stat.S_IMODE(status.st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            file.close()
            os.replace(draft, target.resolve())


def check_writable(path: FilePath) -> None:
    """Raise FileError now if `write_atomic` would be refused later. Changes nothing."""
    with _writing(path) as (target, status):
        if status is None or _stream(target, status) is None:
            with _draft(target):
                pass


def same_file(one: FilePath, other: FilePath) -> bool:
    """Whether both paths lead to one file, which need not exist yet."""
    paths = [os.path.realpath(os.path.expanduser(path)) for path in (one, other)]
    return paths[0] == paths[1] or (all(map(os.path.exists, paths)) and os.path.samefile(*paths))


def read_bytes(path: FilePath, limit: int = MAX_DOCUMENT_BYTES) -> bytes:
    """The whole file, unless it has more than `limit` bytes."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            # A pipe or a device has no size, so the read has a limit too.
            data = None if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
    except FileNotFoundError:
        raise FileError(f"{path} does not exist. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise FileError(f"Cannot read {path}: {_cause(error)}.") from None
    if data is None or len(data) > limit:
        raise FileError(
            f"{path} is larger than the limit of {limit:,} bytes. Check that it is the right file."
        )
    return data


def read_json(path: FilePath, limit: int = MAX_DOCUMENT_BYTES) -> Any:
    """The value in a JSON file, or FileError."""
    data = read_bytes(path, limit)
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        fault = f"it stops being JSON at line {error.lineno}" if data.strip() else "it is empty"
    except (ValueError, RecursionError):
        fault = "it is not JSON"
    raise FileError(f"{path} is damaged or is another kind of file: {fault}.")


@contextmanager
def _writing(path: FilePath) -> Iterator[tuple[Path, os.stat_result | None]]:
    """The target and its status, if it exists. Any failure to write it becomes a FileError."""
    try:
        target = Path(os.path.expanduser(path))
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise OSError(errno.EISDIR, "")
        try:
            status = target.stat()
        except FileNotFoundError:
            status = None
        # Renaming over a read-only file would succeed, against its owner's wish.
        if status is not None and _own_stream(status) is None and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        yield target, status
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        way_out = _WAYS_OUT.get(getattr(error, "errno", 0), f"{_cause(error)}. Choose another path")
        raise FileError(f"Cannot write {path}: {way_out}.") from None


@contextmanager
def _draft(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file in the target's own folder, so that renaming it is atomic. It does not outlive the block."""
    real = target.resolve()
    draft = real.with_name(f".{real.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            yield draft, file
    finally:
        with suppress(OSError):
            draft.unlink()


def _stream(target: Path, status: os.stat_result) -> int | Path | None:
    """What to open if the target is a stream; None for an ordinary file."""
    return _own_stream(status) or (None if stat.S_ISREG(status.st_mode) else target)


def _own_stream(status: os.stat_result) -> int | None:
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
