"""The flags that several commands share. They are also the keys of a mission file."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from pgrdv.limits import DEFAULT_TIME_LIMIT
from pgrdv.mission import DEFAULT_TARGETS, flag_of


@dataclass(frozen=True)
class Option:
    """A flag. It is None unless given, so that a mission file or a default can stand in."""

    key: str
    type: Any
    metavar: str
    help: str


#: IDs or names, separated by commas. The flag may be repeated.
IDS = list[str]

CATALOG = (
    Option(
        "catalog",
        str,
        "FILE",
        "A file of orbits; or 'demo', a synthetic main belt and the default of search; "
        "or 'demo-debris', a synthetic cloud in Earth orbit; "
        "or 'gtoc12-chain', the paper's nine asteroids and the default of solve.",
    ),
)
WHERE = (
    Option("where", str, "EXPR", "Use only the bodies that pass a test, as in '2.2 < a < 3.2 and e < 0.15'."),
)
READER = (
    Option("epoch", str, "MJD", "Epoch of the elements, for a file that has none. An MJD or a date."),
    Option(
        "columns",
        str,
        "NAMES",
        "Every column in order, as in 'id,epoch,a,e,i,node,argp,M', or some as 'Om=node'.",
    ),
    Option("units", str, "UNITS", "Those that the header leaves out, as in 'km,rad'. Default: au, deg."),
    Option("date_order", str, "dmy|mdy", "How to read a date such as 01/02/2024."),
    Option("encoding", str, "NAME", "The file's encoding, such as cp1252. Default: detected."),
    Option("mu", float, "M3/S2", "The central body's gravitational parameter. Default: the Sun's."),
)
MISSION = (
    Option(
        "window",
        tuple[str, str],
        "START END",
        "First departure and last arrival lie between these MJDs or dates. "
        "Default: 2200 days from the elements' epoch, or longer for many targets and waits; "
        "in Earth orbit, 365.",
    ),
    Option(
        "tof",
        tuple[float, float],
        "MIN MAX",
        "Flight time of each leg, in days; MAX may be 'inf'. Default: 80 400; in Earth orbit, 2 60.",
    ),
    Option(
        "targets",
        int,
        "N",
        "Bodies in each tour, the first included. "
        f"Default: as many as --dv-max or the propellant allows, else {DEFAULT_TARGETS}.",
    ),
    Option(
        "kind",
        str,
        "rendezvous|flyby",
        "Match velocity with each body, or only pass it. Default: rendezvous.",
    ),
    Option(
        "model",
        str,
        "linear|lambert|j2",
        "The leg model that decides. Figures are exact either way. Default: lambert; in Earth orbit, j2.",
    ),
    Option("stay", float, "DAYS", "Time at every body but the first and the last. Default: 0."),
    Option("start", str, "ID", "The first body of every tour; 'earth' is always known. Default: any."),
    Option("vinf", float, "M/S", "How much of the first impulse is free. Default: 0."),
    Option("final_rendezvous", bool, "", "End a flyby tour by matching velocity. Default: no."),
    Option("must_visit", IDS, "IDS", "Bodies that some tour must have, separated by commas."),
    Option("exclude", IDS, "IDS", "Bodies that no tour may have, separated by commas."),
    Option("spacecraft", int, "K", "Tours to choose together, with no target twice. Default: 1."),
    Option("cover", bool, "", "Share out all of --must-visit, or else of the catalogue. Default: no."),
    Option("dv_max", float, "M/S", "The most that one spacecraft may spend. Default: no limit."),
    Option("value", str, "COLUMN", "Maximise the sum of this catalogue column."),
)
RULES = (
    Option("wait", float, "DAYS", "Up to this long at each body, beyond --stay; 'inf' for any. Default: 0."),
    Option("revolutions", int, "N", "An arc may make up to this many whole revolutions. Default: 0."),
    Option("either_way", bool, "", "An arc may also run against the bodies' motion. Default: no."),
    Option("through_centre", bool, "", "An arc may pass through the central body. Default: no."),
    Option("end", str, "ID", "The last body of every tour; it may be the start. Default: any."),
    Option("vinf_end", float, "M/S", "How much of the last impulse is free. Default: 0."),
    Option("launch_by", str, "EPOCH", "The latest first departure, as an MJD or a date. Default: none."),
    Option("duration", float, "DAYS", "The most from first departure to last arrival. Default: no limit."),
    Option(
        "day_cost",
        float,
        "M/S",
        "Charged for each day from the window's start to a tour's last arrival. Default: 0.",
    ),
    Option("minimise", str, "dv|time", "Delta-v, or the time of the last arrival. Default: dv."),
    Option("leg_dv_max", float, "M/S", "The most that one leg may cost. Default: no limit."),
    Option("exceptions", tuple[int, float], "K M/S", "K legs of a tour may cost up to this instead."),
    Option("groups", str, "COLUMN", "No two bodies of a tour share a value of this catalogue column."),
    Option(
        "min_altitude",
        float,
        "KM",
        "In Earth orbit, the lowest periapsis. Default: 6600 km from the centre, an altitude of 222.",
    ),
    Option("arrival_gap", float, "DAYS", "In Earth orbit, the most between two arrivals. Default: no limit."),
    Option("stay_at_ends", bool, "", "In Earth orbit, stay at the first and the last body too. Default: no."),
    Option("launch_cost", float, "MEUR", "Of each launch. With --cover, a campaign of any number of them."),
    Option(
        "mass_cost",
        float,
        "MEUR/KG2",
        "A campaign's launch also costs this times the square of its mass above --dry-mass. Default: 0.",
    ),
    Option(
        "gap", float, "DAYS", "A campaign's missions fly in turn, this far apart. Default: they may overlap."
    ),
)
PROPULSION = (
    Option("thrust", float, "N", "Greatest thrust. Needs --isp and --mass. Default: impulsive burns."),
    Option("isp", float, "S", "Specific impulse. With no --thrust, a chemical spacecraft's."),
    Option("mass", float, "KG", "Mass at the launch; its limit, for a chemical spacecraft with --dry-mass."),
    Option("dry_mass", float, "KG", "Least mass at the end. A chemical spacecraft ends at exactly this."),
    Option("drop", float, "KG", "Left at each body but --start and --end; negative to pick up. Default: 0."),
    Option("propellant_max", float, "KG", "The most that a chemical spacecraft may burn. Default: no limit."),
)
SEARCH = (
    Option(
        "time_limit",
        float,
        "S",
        f"Wall time, but for first-run compilation. Default: {DEFAULT_TIME_LIMIT:g}.",
    ),
    Option(
        "effort",
        int,
        "ROUNDS",
        "Fixed work in place of a time limit: the same result on any number of threads.",
    ),
    Option("seed", int, "N", "Seed of the random choices. Default: 0."),
    Option("threads", int, "N", "Default: all cores."),
    Option("checkpoint", str, "FILE", "Save progress here as it goes, and resume from it."),
    Option("islands", int, "N", "Spread the search over this many pygmo islands. Default: none."),
    Option("ipyparallel", bool, "", "Run the islands on an ipyparallel cluster. Default: no."),
    Option("profile", str, "NAME|FILE", "That cluster's profile or connection file. Implies --ipyparallel."),
)
SEQUENCE = (
    Option(
        "sequence",
        IDS,
        "A,B,C",
        "The bodies in the order of their visits. Default: all of a short catalogue.",
    ),
    Option("solver", str, "sqp|slsqp", "Our banded SQP, or NLopt's SLSQP. Default: sqp."),
)
OUTPUT = (
    Option("out", str, "FILE.json", "Write the result here; '-' for standard output."),
    Option("csv", str, "FILE.csv", "Write one row for each visit here; '-' for standard output."),
)
PICTURE = (
    Option("spacecraft", int, "K", "Draw only this one, counted from 1. Default: all; for porkchop, 1."),
    Option("leg", int, "N", "The leg of a porkchop plot, counted from 1. Default: 1."),
    Option(
        "model",
        str,
        "linear|lambert|j2",
        "The leg model of a porkchop plot. Default: lambert; in Earth orbit, j2.",
    ),
)
GRAPH = (
    Option(
        "catalog",
        str,
        "FILE",
        "Draw this catalogue's graph, or in Earth orbit its bodies behind the tours. "
        "Default: the result's own bodies.",
    ),
)

#: The keys of a mission file.
ALL = {
    option.key: option
    for option in (*CATALOG, *WHERE, *READER, *MISSION, *RULES, *PROPULSION, *SEARCH, *SEQUENCE, *OUTPUT)
}


def with_options(**sections: tuple[Option, ...]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Declare these flags to typer, under these headings. The command takes them as `**flags`."""

    def declare(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        parameters = [own for own in signature.parameters.values() if own.kind is not own.VAR_KEYWORD]
        parameters += [_parameter(option, title) for title, options in sections.items() for option in options]
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return declare


def _parameter(option: Option, section: str) -> inspect.Parameter:
    flag = flag_of(option.key)
    declaration = typer.Option(
        f"{flag}/--no-{flag[2:]}" if option.type is bool else flag,
        metavar=option.metavar or None,
        help=option.help,
        show_default=False,
        rich_help_panel=section,
    )
    annotation = Annotated[option.type | None, declaration]  # type: ignore[name-defined]
    return inspect.Parameter(option.key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
