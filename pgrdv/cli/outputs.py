"""The files that a command writes: checked before the work, and written so that no result is lost."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pgrdv.cli import console
from pgrdv.cli.signals import interrupts
from pgrdv.errors import FileError
from pgrdv.files import check_writable, same_file, write_atomic
from pgrdv.text import counted
from pgrdv.tour import Result
from pgrdv.tour.document import as_json
from pgrdv.tour.tables import as_csv


def is_standard_output(path: str | None) -> bool:
    return path in ("-", "/dev/stdout", "/dev/fd/1")


def check_outputs(outputs: Mapping[str, str | None], inputs: Mapping[str, str | None]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    taken = {role: path for role, path in inputs.items() if path is not None}
    if len(piped := [flag for flag, path in outputs.items() if is_standard_output(path)]) > 1:
        raise FileError(f"{' and '.join(piped)} cannot share standard output. Give one of them a file.")
    for flag, path in outputs.items():
        if path is None or flag in piped:
            continue
        try:
            check_writable(path)
        except FileError as error:
            raise FileError(f"{flag}: {error}") from None
        for role, other in taken.items():
            if same_file(path, other):
                raise FileError(f"{flag} {path} would overwrite {role}. Choose another file.")
        taken[f"the file of {flag}"] = path


def write_folder(out: str, name: str, texts: Sequence[str], inputs: Mapping[str, str | None]) -> None:
    """Write each text into a folder, under `name` with its number. The rest of an earlier set is removed."""
    folder = Path(out).expanduser()
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if folder.exists() else str(error.strerror).lower()
        raise FileError(f"--out: Cannot make the folder {out}: {cause}. Choose another path.") from None
    paths = [folder / name.format(number) for number in range(1, len(texts) + 1)]
    # Left in place, the last files of a longer set would be taken for part of this one.
    stale: list[Path] = []
    while (path := folder / name.format(len(paths) + len(stale) + 1)).is_file():
        stale.append(path)
    for path in (*paths, *stale):
        check_outputs({"--out": str(path)}, inputs)
    with interrupts.deferred():
        for path, text in zip(paths, texts, strict=True):
            write_atomic(path, text)
        for path in stale:
            path.unlink()
    console.note(f"Wrote {counted(len(paths), 'file')} to {out}")
    if stale:
        console.note(f"Removed {', '.join(path.name for path in stale)}, left there by an earlier export.")


class Report:
    """Where a result goes: its table to the terminal, and its files to --out and --csv."""

    def __init__(self, flags: Mapping[str, Any], inputs: Mapping[str, str | None]) -> None:
        self._paths: dict[str, str | None] = {"--out": flags.get("out"), "--csv": flags.get("csv")}
        check_outputs({"--checkpoint": flags.get("checkpoint"), **self._paths}, inputs)

    def show(self, text: str) -> None:
        """Print text for the reader, out of the way of a file on standard output."""
        console.show(text, aside=any(map(is_standard_output, self._paths.values())))

    def deliver(self, result: Result) -> None:
        """Write the files and print the table. A failure of one does not stop the others."""
        faults, written = [], []
        with interrupts.deferred():
            for flag, path in self._paths.items():
                if path is None:
                    continue
                text = as_csv(result) if flag == "--csv" or path.lower().endswith(".csv") else as_json(result)
                try:
                    if is_standard_output(path):
                        console.show(text.removesuffix("\n"))
                    else:
                        write_atomic(path, text)
                        written.append(path)
                except (FileError, BrokenPipeError) as error:
                    faults.append(f"{flag}: {error}")
            self.show(str(result))
            if written:
                console.note(f"Wrote {' and '.join(written)}")
            if faults:
                raise FileError(" ".join(faults) + _rescued(result))


def _rescued(result: Result) -> str:
    """Try the temporary folder, which may be on another disk, and say where the result went."""
    try:
        path = os.path.join(tempfile.gettempdir(), f"pgrdv-result-{os.urandom(4).hex()}.json")
        result.save(path)
    except (FileError, OSError):
        return ""
    return f" The result is saved in {path} instead."
