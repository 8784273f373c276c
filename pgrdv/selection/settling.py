"""How settled a result is: how much was searched, when it last improved, and whether more time may help."""

from typing import Any

from pgrdv.selection.state import SearchState


def settling(state: SearchState, exhausted: bool) -> dict[str, Any]:
    """As a result's `run["settled"]` holds it."""
    parameters, bodies = state.problem.parameters.settling, len(state.problem.catalog)
    searched = min(state.searched, bodies)
    unfinished = searched < bodies or state.rounds < parameters.least_rounds
    improving = state.gained_at > parameters.recent * state.seconds
    likely = (unfinished or improving) and not exhausted

    scope = f"all {bodies:,}" if searched == bodies else f"{searched:,} of {bodies:,}"
    summary = (
        f"Searched {scope} bodies; last improved at {state.improved_at:.1f} s of {state.seconds:.1f}; "
        f"more time is {'likely' if likely else 'unlikely'} to help."
    )
    return {
        "searched": searched / bodies,
        "improved_at": state.improved_at,
        "more_time_helps": likely,
        "summary": summary,
    }
