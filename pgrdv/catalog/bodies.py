"""The catalogue: orbits about one central body, with IDs, names and other columns."""

import hashlib
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TextIO, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

import pgrdv
from pgrdv.catalog import earth
from pgrdv.catalog.cells import numbers
from pgrdv.catalog.centres import centre_of, checked_mu, mistaken_unit, same_centre
from pgrdv.catalog.columns import checked_column, checked_elements, joined, listed, stacked
from pgrdv.catalog.elements import EARTH, ELEMENTS, rotated
from pgrdv.catalog.export import CENTRAL_MU, HEADER, csv_pieces, html_table
from pgrdv.catalog.filters import matches
from pgrdv.catalog.lookup import Index, as_ids, fold
from pgrdv.catalog.named import cells_of
from pgrdv.catalog.spares import Spares, fields_of, pooled
from pgrdv.constants import MU_SUN
from pgrdv.errors import CatalogError, PgrdvWarning, UnknownBodyError
from pgrdv.files import write_atomic
from pgrdv.text import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BodyId: TypeAlias = str | int
BodyIds: TypeAlias = BodyId | Iterable[Any]

#: Columns that hold other names of a body.
_ALIASES = ("full_name", "designation", "pdes")
#: What a catalogue is made of. All else is built from these when it is first needed.
_STATE = (
    *("ids", "elements", "names", "columns", "mu", "motion", "spares"),
    *("_earth", "_radius", "_rules", "_read_as"),
)


class _Element:
    """One column of `Catalog.elements`, as an attribute."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.position = ELEMENTS.index(name)

    def __get__(self, catalog: Any, owner: type) -> NDArray[np.float64]:
        return self if catalog is None else catalog.elements[:, self.position]  # type: ignore[return-value]


class Catalog:
    """Bound orbits about one central body.

    `elements` has a row for each ID: epoch (MJD), a (AU), e, i, node, argp and M (degrees). Each is also an
    attribute. `columns` holds anything else, as numbers or text. `mu` is in m^3/s^2, and the central body's
    `radius` in m.

    `motion` is "kepler", or in Earth orbit "precessing" (GTOC9's rule) or "sgp4". There the elements are mean
    ones, tables and filters speak km, and "sgp4" needs the columns `mean_motion` (rev/day) and `bstar`.

    `catalog[ids]` picks bodies by ID or name and `take` by row. Iterating gives the IDs. Methods return a new
    catalogue; do not edit the arrays of one in place, as tables that are built from them are kept.
    """

    epoch, a, e, i, node, argp, M = (_Element() for _ in ELEMENTS)

    # A catalogue that was pickled before these existed has none of them.
    motion: str = earth.KEPLER
    spares: Spares | None = None
    _radius: float | None = None
    _rules: tuple[tuple[str, Any], ...] = ()
    _read_as: tuple[tuple[str, str], ...] = ()

    def __init__(
        self,
        ids: Iterable[BodyId],
        elements: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        mu: float = MU_SUN,
        radius: float | None = None,
        rules: Mapping[str, Any] | None = None,
        read_as: Mapping[str, str] | None = None,
        motion: str = earth.KEPLER,
    ) -> None:
        self.ids: NDArray[np.str_] = np.array(as_ids(ids), dtype=str, ndmin=1)
        size = len(self.ids)
        if self.ids.ndim != 1 or (self.ids == "").any():
            raise CatalogError("A catalogue needs a flat list of IDs, none of them empty.")
        self.elements = checked_elements(elements, self.ids)
        self.names: NDArray[np.str_] = (
            np.full(size, "") if names is None else checked_column("names", as_ids(names), size).astype(str)
        )
        self.columns = {str(k): checked_column(str(k), v, size) for k, v in (columns or {}).items()}
        if taken := [name for name in self.columns if name in HEADER]:
            raise CatalogError(f"A catalogue has its own {taken[0]!r}. Give that column another name.")
        self.mu = earth.checked_motion(motion, checked_mu(mu), self.columns)
        self.motion = motion
        if advice := mistaken_unit(self.mu):
            warnings.warn(advice, PgrdvWarning, stacklevel=2)
        if radius is not None and not 0 < radius < math.inf:
            raise CatalogError(f"radius is {radius!r}. Give the central body's, in metres.")
        self._earth = np.array([EARTH])
        self._radius = None if radius is None else float(radius)
        self._rules = tuple((rules or {}).items())
        self._read_as = tuple((read_as or {}).items())

    @property
    def radius(self) -> float | None:
        """The central body's in metres: as given, else that of the Sun, planet or Moon with this mu."""
        centre = centre_of(self.mu)
        return self._radius or (centre.radius if centre else None)

    @property
    def in_earth_orbit(self) -> bool:
        """Whether the bodies precess or follow SGP4, so that a spacecraft among them flies under J2."""
        return self.motion != earth.KEPLER

    @property
    def rules(self) -> Mapping[str, Any]:
        """The fields of a Mission that the catalogue's own file states. Most files state none."""
        return MappingProxyType(dict(self._rules))

    @property
    def read_as(self) -> Mapping[str, str]:
        """How its file was understood, in words: the format, and what served as the ID and the epoch."""
        return MappingProxyType(dict(self._read_as))

    @classmethod
    def from_arrays(
        cls,
        *,
        epoch: ArrayLike,
        a: ArrayLike,
        e: ArrayLike,
        i: ArrayLike,
        node: ArrayLike,
        argp: ArrayLike,
        M: ArrayLike,
        ids: Iterable[BodyId] | None = None,
        names: Iterable[str] | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        mu: float = MU_SUN,
        motion: str = earth.KEPLER,
    ) -> "Catalog":
        """From one array, or one number, for each element. Without `ids` the bodies are numbered from 1."""
        elements = stacked(epoch, a, e, i, node, argp, M)
        ids = range(1, len(elements) + 1) if ids is None else ids
        return cls(ids, elements, names=names, columns=columns, mu=mu, motion=motion)

    @staticmethod
    def from_frame(frame: Any, **options: Any) -> "Catalog":
        """From a data frame or a mapping of columns, with the headings and options of `read_catalog`."""
        return pgrdv.read_catalog(frame, **options)

    @staticmethod
    def concat(*catalogs: "Catalog | Iterable[Catalog]") -> "Catalog":
        """The bodies of several catalogues, in order. A column that one lacks is left empty there.

        Where their values of mu differ in the last digits, that of the largest holds. So do the rules that
        none of them contradicts.
        """
        parts = [part for item in catalogs for part in ([item] if isinstance(item, Catalog) else item)]
        if not parts:
            raise CatalogError("There are no catalogues to join.")
        first = parts[0]
        if len(motions := sorted({part.motion for part in parts})) > 1:
            ways = " and ".join(earth.MOTIONS[motion] for motion in motions)
            raise CatalogError(f"Bodies that move {ways} cannot be joined. Search each catalogue alone.")
        if any(not same_centre(part.mu, first.mu) for part in parts):
            raise CatalogError("Catalogues about different central bodies (mu) cannot be joined.")
        if any(not np.array_equal(part._earth, first._earth) for part in parts):
            raise CatalogError("These catalogues are in different frames. Join them before aligned_to.")
        if len(frames := {part.read_as.get("frame") for part in parts} - {None}) > 1:
            raise CatalogError(
                f"These catalogues are in different frames: {' and '.join(sorted(map(str, frames)))}. "
                "Export them again in one."
            )
        columns = [(part.columns, len(part)) for part in parts]
        stated = [rule for part in parts for rule in part._rules]
        rules = {key: value for key, value in stated if all(v == value for k, v in stated if k == key)}
        return max(parts, key=len)._with(
            ids=np.concatenate([part.ids for part in parts]),
            elements=np.concatenate([part.elements for part in parts]),
            names=np.concatenate([part.names for part in parts]),
            columns={k: joined(k, columns) for k in dict.fromkeys(k for p in parts for k in p.columns)},
            spares=pooled(part.spares for part in parts),
            _radius=next((part._radius for part in parts if part._radius), None),
            _rules=tuple(rules.items()),
            _read_as=first._read_as if all(part._read_as == first._read_as for part in parts) else (),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[str]:
        return iter(self.ids.tolist())

    def __contains__(self, body: object) -> bool:
        """Whether a row has this ID or name. The built-in Earth is not a row."""
        try:
            return self._index.find(str(body)) is not None
        except UnknownBodyError:
            return True

    def __getitem__(self, ids: BodyIds | slice) -> "Catalog":
        """The bodies with these IDs or names, in this order. A slice or a mask picks rows."""
        if isinstance(ids, slice) or (isinstance(ids, np.ndarray) and ids.dtype.kind == "b"):
            return self.take(ids)
        wanted = as_ids(ids)
        known = self.including(wanted)
        return known.take(known.rows(wanted))

    def rows(self, ids: BodyIds) -> NDArray[np.int64]:
        """The row of each ID or name, in the shape of `ids`. For Earth, call `including` first."""
        return self._index.rows(ids)

    def take(self, rows: ArrayLike | slice) -> "Catalog":
        """The bodies in these rows, or under this mask."""
        at = np.arange(len(self))[rows] if isinstance(rows, slice) else np.ravel(rows)
        at = at if at.size else at.astype(np.int64)
        try:
            columns = {name: values[at] for name, values in self.columns.items()}
            part = self._with(
                ids=self.ids[at], elements=self.elements[at], names=self.names[at], columns=columns
            )
        except IndexError:
            raise UnknownBodyError(
                f"take needs row numbers below {len(self)}, or a mask of that length. "
                "For IDs, use catalog[ids]."
            ) from None
        part.spares = self.spares and self.spares.of(part.ids)
        if "orbits" in self.__dict__:
            part.orbits = self.orbits[at]
        return part

    def including(self, ids: BodyIds) -> "Catalog":
        """This catalogue, with Earth as a last row if `ids` name it and no row is called so."""
        wanted = as_ids(ids)
        if wanted.dtype.kind != "U":
            return self
        spellings = set(wanted[np.strings.str_len(wanted) >= len("earth")].tolist())
        if not any(fold(text) == "earth" for text in spellings if not text[-1].isdigit()):
            return self
        return self._with_earth or self

    def column(self, name: str) -> NDArray[np.float64]:
        """The numbers of an element or a column, whatever the case of its name; NaN where one is missing.

        Unless the catalogue has its own, `q` and `Q` are the apsides in AU and `period` is in days. In Earth
        orbit `a`, `q` and `Q` are in km, and so are the altitudes `altitude` (of a), `perigee` and `apogee`.
        """
        values = cells_of(self, name)
        if values.dtype.kind == "U":
            numeric = [*(k for k, v in self.columns.items() if v.dtype.kind != "U"), *ELEMENTS]
            row = int(np.argmax(np.isnan(numbers(values)) & (values != ""))) if len(self) else None
            example = "" if row is None else f", such as {str(values[row])[:40]!r} for {str(self.ids[row])!r}"
            raise CatalogError(f"Column {name!r} holds text{example}. Choose from: {listed(numeric)}.")
        return values.astype(float)

    def where(self, expression: str) -> "Catalog":
        """The bodies that pass a test such as "2.2 < a < 3.2 and e < 0.15"."""
        return self.take(matches(expression, partial(cells_of, self), len(self)))

    def aligned_to(self, body: BodyId) -> "Catalog":
        """The same orbits, and Earth's, rotated so that this body's plane is the equator."""
        if self.in_earth_orbit:
            raise CatalogError(
                "aligned_to cannot turn a catalogue in Earth orbit, as its orbits precess about Earth's own "
                "axis. Use the catalogue as it is."
            )
        reference = self[body]
        if len(reference) != 1:
            raise CatalogError(f"aligned_to takes one body, not {len(reference)}.")
        plane = float(reference.i[0]), float(reference.node[0])
        return self._with(elements=rotated(self.elements, *plane), _earth=rotated(self._earth, *plane))

    def element_sets(self, rows: NDArray[np.int64] | slice = slice(None)) -> NDArray[np.float64]:
        """For SGP4: the elements of these rows, and then their mean motion and drag term."""
        return np.column_stack([self.elements[rows], *(self.columns[k][rows] for k in earth.SGP4_COLUMNS)])

    @cached_property
    def orbits(self) -> NDArray[np.float64]:
        """The table that the kernels read, one row for each body."""
        from pgrdv.kernels.orbits import orbit_table

        return orbit_table(self.elements, self.mu)

    @cached_property
    def fingerprint(self) -> str:
        """A hex digest of the IDs, elements and mu, and of all else that places a body in Earth orbit."""
        digest = hashlib.sha256("\0".join(self.ids.tolist()).encode(errors="backslashreplace"))
        digest.update(np.append(self.elements, self.mu).astype("<f8").tobytes())
        if self.in_earth_orbit:
            digest.update(self.motion.encode())
        if self.motion == earth.SGP4:
            digest.update(self._with_spares().element_sets().astype("<f8").tobytes())
        return digest.hexdigest()

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Every column by name, as `pandas.DataFrame` takes them. In Earth orbit, `a_km` stands for `a`."""
        table = dict(zip(HEADER, (self.ids, self.names, *self.elements.T), strict=True)) | self.columns
        if self.in_earth_orbit:
            return earth.in_kilometres(table, self.motion)
        return table if self.mu == MU_SUN else table | {CENTRAL_MU: np.full(len(self), self.mu)}

    def to_csv(self, file: str | os.PathLike[str] | TextIO) -> None:
        """Write id, name, the elements at full precision and the other columns, to a path or a stream.

        A body with several element sets has a row for each.
        """
        pieces = csv_pieces(self._with_spares().to_dict())
        if isinstance(file, str | os.PathLike):
            write_atomic(file, "".join(pieces))
        else:
            file.writelines(pieces)

    def plot(self, ax: "Axes | None" = None, *, x: str = "a", y: str = "e") -> "Axes":
        """A dot for each body, in any two elements or numeric columns."""
        from pgrdv.plot import elements

        return elements(self, ax, x=x, y=y)

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self.ids[:4].tolist())) + (", ..." if len(self) > 4 else "")
        columns = f"; columns {listed(self.columns)}" if self.columns else ""
        where = " in Earth orbit" if self.in_earth_orbit else ""
        return f"<Catalog of {counted(len(self), 'body', 'bodies')}{where}: [{shown}]{columns}>"

    def _repr_html_(self) -> str:
        if not self.in_earth_orbit:
            return html_table(self.to_dict(), "AU")
        table, lengths = self.to_dict(), earth.lengths(self.a, self.e)
        first = {"id": self.ids, "name": self.names} | {k: lengths[k] for k in ("perigee", "apogee")}
        del table[earth.MOTION_COLUMN]
        return html_table(first | table, "km")

    def __getstate__(self) -> dict[str, Any]:
        """The data without the tables built from it, which are larger and quick to build again."""
        return {key: getattr(self, key) for key in _STATE}

    def _with(self, **changes: Any) -> "Catalog":
        """A copy with parts that are known to be sound, so nothing is checked."""
        other = object.__new__(Catalog)
        other.__dict__.update(self.__getstate__(), **changes)
        return other

    def _with_spares(self) -> "Catalog":
        """This catalogue with a further row for each spare element set."""
        if self.spares is None:
            return self
        owners = self.take(self.rows(self.spares.ids))
        return Catalog.concat(self, owners._with(**fields_of(self.spares.sets, owners.columns)))

    @cached_property
    def _index(self) -> Index:
        aliases = [v for k, v in self.columns.items() if k.lower() in _ALIASES and v.dtype.kind == "U"]
        if self.motion == earth.SGP4:
            from pgrdv.catalog.satellites import as_in_a_tle

            aliases += as_in_a_tle(self.ids, self.columns.get("designation"))
        return Index(self.ids, self.names, aliases)

    @cached_property
    def _with_earth(self) -> "Catalog | None":
        if self._index.mentions("earth") and "earth" in self:
            return None
        if self.in_earth_orbit:
            raise UnknownBodyError(
                "These bodies orbit Earth, so Earth is not one to start from or visit. Name one of them, or "
                "none: a spacecraft is put at its first body for free."
            )
        if not math.isclose(self.mu, MU_SUN, rel_tol=1e-4):
            raise UnknownBodyError(
                f"The built-in Earth orbits the Sun, but this catalogue's mu is {self.mu:g} m^3/s^2. "
                "Name one of its own bodies, or correct --mu."
            )
        planet = self._with(
            ids=np.array(["earth"]), names=np.array(["Earth"]), elements=self._earth, columns={}
        )
        return Catalog.concat(self, planet)
