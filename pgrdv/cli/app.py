"""The commands and their help."""

import time
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import pgrdv
from pgrdv.cli import console, options
from pgrdv.cli.options import with_options
from pgrdv.export import FORMATS


class _Sections(TyperCommand):
    """Plain help under headings. typer's boxes take long to load, and cut flags short at 80 columns."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(ctx):
                sections.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=22)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

MissionFile = Annotated[
    str | None,
    typer.Argument(metavar="MISSION.toml", help="A file with the flags as keys. A flag overrides it."),
]
ResultFile = Annotated[str, typer.Argument(metavar="RESULT.json", help="A file written by --out.")]


def run(arguments: Sequence[str] | None) -> None:
    """Parse a command line and run it. Ends with SystemExit, or with one of our errors."""
    typer.main.get_command(app).main(arguments, prog_name="pgrdv")


def _version(asked: bool) -> None:
    if asked:
        console.show(f"pgrdv {pgrdv.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Choose, group, order and time the targets of multi-rendezvous and multi-flyby missions.

    Units are days, MJD, m/s, AU and degrees; in Earth orbit, km. `pgrdv search` alone runs a demo.

    Exit status: 0 done; 1 no tour was found, or verification failed; 2 bad input; 130 interrupted.
    """


@app.command(cls=_Sections)
@with_options(
    Catalogue=options.CATALOG + options.WHERE,
    Mission=options.MISSION,
    Rules=options.RULES,
    Propulsion=options.PROPULSION,
    Search=options.SEARCH,
    Output=options.OUTPUT,
    Reading=options.READER,
)
def search(mission_file: MissionFile = None, **flags: Any) -> None:
    """Find which bodies to visit, in which order and when.

    Ctrl-C stops the search, prints the best tour so far and writes --out.
    """
    began = time.monotonic()
    from pgrdv.cli.missions import run_search

    run_search(mission_file, flags, began)


@app.command(cls=_Sections)
@with_options(
    Sequence=options.SEQUENCE,
    Catalogue=options.CATALOG + options.WHERE,
    Mission=options.MISSION,
    Rules=options.RULES,
    Propulsion=options.PROPULSION,
    Output=options.OUTPUT,
    Reading=options.READER,
)
def solve(mission_file: MissionFile = None, **flags: Any) -> None:
    """Find the best epochs for a given sequence of bodies.

    With no flags it solves the paper's nine asteroids in the paper's window.
    """
    from pgrdv.cli.missions import run_solve

    run_solve(mission_file, flags)


@app.command(cls=_Sections)
@with_options(Output=options.OUTPUT)
def verify(result_file: ResultFile, **flags: Any) -> None:
    """Check a result with pykep, or in Earth orbit with heyoka, without its catalogue.

    Recomputes every leg, flies the burns and checks every rule of the mission. A low-thrust tour that
    is only estimated is solved first. A result that passes is written to --out with the new figures.
    """
    from pgrdv.cli.results import run_verify

    if not run_verify(result_file, flags):
        raise typer.Exit(1)


@app.command(cls=_Sections)
def export(
    result_file: ResultFile,
    form: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="|".join(FORMATS),
            help="An entry to ESA's GTOC9 or SpOC 4, or a CCSDS Orbit Ephemeris Message.",
        ),
    ],
    out: Annotated[
        str,
        typer.Option(
            metavar="PATH",
            help="The file, or for GTOC9 the folder; '-' for standard output. "
            "A fleet's OEMs are numbered, as in tour-1.oem.",
        ),
    ],
) -> None:
    """Write a result in another program's format."""
    from pgrdv.cli.results import run_export

    run_export(result_file, form, out)


@app.command(cls=_Sections)
@with_options(Options=options.PICTURE, Catalogue=options.GRAPH + options.WHERE + options.READER)
def plot(
    result_file: ResultFile,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE.png", help="Or .svg, .pdf or .jpg. Default: the result's name, with .png."
        ),
    ] = None,
    picture: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="overview, above, turning, timeline, porkchop, graph, history or thrust; in Earth orbit "
            "also nodes, phases and altitude; campaign. Default: overview.",
            show_default=False,
        ),
    ] = "overview",
    **flags: Any,
) -> None:
    """Draw a result."""
    from pgrdv.cli.pictures import run_plot

    run_plot(result_file, out, picture, flags)


@app.command(cls=_Sections)
@with_options(Options=options.WHERE, Reading=options.READER)
def catalog(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A file of orbits, 'demo', 'demo-debris' or 'gtoc12-chain'.")
    ],
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE.csv", help="Write the bodies here at full precision; '-' for standard output."
        ),
    ] = None,
    **flags: Any,
) -> None:
    """Show how a catalogue is read, filter it, or convert it to CSV."""
    from pgrdv.cli.catalogs import run_catalog

    run_catalog(file, out, flags)
