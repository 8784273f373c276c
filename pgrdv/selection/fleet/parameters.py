"""The tuning numbers of the pool, the packing and the check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FleetParameters:
    #: Routes that a bin of the pool keeps: enough to pack a fleet from, and quick to sort and to save.
    bin_size: int = 900
    #: A bin is thinned at this many times its size, so that it is not sorted for every new route.
    bin_overflow: float = 1.3
    #: So many of a bin's best stay, however alike they are. The rest must each bring a rare body.
    bin_best: int = 150
    #: A body is rare until this many of the routes that stay have it.
    rare_uses: int = 2

    #: Routes that go from the relaxation on to the integer programme: HiGHS then takes some milliseconds.
    columns: int = 500
    #: Branches of the integer programme. Most end at the root, and a count keeps the result repeatable.
    branches: int = 300
    #: Seconds that HiGHS may take under a time limit, as it cannot be interrupted.
    solver_seconds: float = 0.8
    #: The relaxation may miss a required body for this many usual legs, which bounds the body's price.
    miss_legs: float = 4.0
    #: Values that differ by less than this share of the best route's are a tie, which delta-v parts.
    value_resolution: float = 1e-4
    #: Packings in a row that may each bring the finish of the last spacecraft forward.
    deadline_steps: int = 8

    #: Arcs in the lattice that retimes a route before it is flown: in all, and at most for one leg.
    lattice_arcs: float = 4e4
    lattice_leg_arcs: float = 4e3
    #: Candidates in a row that one report may fly, each taking the place of one that proved worse.
    flights: int = 30
    #: The same where flying is slow, once there is a best plan to fall back on.
    slow_flights: int = 3
    #: The excess that marks a route which could not be flown: past any doubt, so that it is not tried again.
    failed_excess: float = 0.05
    #: Near misses are sought among this many of the best routes, of this many of the greatest lengths.
    near_miss_routes: int = 20
    near_miss_lengths: int = 3
