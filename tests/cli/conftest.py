from types import SimpleNamespace

import pytest

from pgrdv.cli import main


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PGRDV_DEBUG", "1")


@pytest.fixture
def command(capsys):
    """Runs a command line in this process. `said` is standard output with its line breaks taken out."""

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, said=" ".join(out.split()))

    return run
