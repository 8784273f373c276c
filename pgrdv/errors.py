"""Everything that pgrdv raises or warns of on purpose."""


class PgrdvError(Exception):
    """Base of all our errors. The message names the cause and the way out."""


class InputError(PgrdvError, ValueError):
    """Bad input, known before any search. Exit status 2."""


class CatalogError(InputError):
    """A catalogue that cannot be read, or holds an orbit that cannot be used."""


class UnknownBodyError(CatalogError, KeyError):
    """An ID or name that the catalogue does not have."""

    def __str__(self) -> str:
        # KeyError would wrap the message in quotes.
        return str(self.args[0])


class MissionError(InputError):
    """A mission that contradicts itself or its sequence."""


class FileError(InputError):
    """A file that is missing, damaged, too new or cannot be written."""


class NoTourError(PgrdvError):
    """No tour meets the mission. The message says which limit to relax. Exit status 1."""


class PgrdvWarning(UserWarning):
    """Input that was used, but may not be what was meant."""
