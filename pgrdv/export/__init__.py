"""A result in other programs' formats: a module for each, whose `files` gives the text of every file."""

from importlib import import_module
from typing import TYPE_CHECKING

from pgrdv.errors import InputError
from pgrdv.text import suggestion

if TYPE_CHECKING:
    from pgrdv.tour import Result

FORMATS = ("gtoc9", "spoc4", "oem")
#: The formats that are a folder, and the name of each file in it, by its number.
FOLDERS = {"gtoc9": "mission-{:02}.txt"}


def exported(result: "Result", form: str) -> list[str]:
    """The text of each file: one, or one for each spacecraft. Raises InputError for a result unfit for it."""
    if form not in FORMATS:
        raise InputError(f"--format is {form!r}. {suggestion(form, FORMATS)}")
    return import_module(f"{__name__}.{form}").files(result)
