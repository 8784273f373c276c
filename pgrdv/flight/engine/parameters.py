"""Every number that steers the low-thrust solve. Angles are of the orbit, in radians."""

from dataclasses import dataclass

#: The longest segment that a result may have, in days.
LONGEST_SEGMENT = 25.0


@dataclass(frozen=True)
class Parameters:
    # The segments.
    #: A rendezvous burns hardest at its two ends, and pays for each day that a burn is from them.
    least_segments: int = 20
    #: The thrust between flybys changes slowly, and needs fewer.
    least_flyby_segments: int = 8
    #: An impulse stands for thrust over no more than this much of a turn.
    segment_angle: float = 0.25
    #: The angle asks for no more on a leg than these, so that a leg of many turns stays quick.
    most_segments: int = 200
    #: A leg whose epochs are free has the segments to grow by this factor before it needs more.
    room: float = 1.2

    # The first guess.
    #: A leg that turns by less than this can have only one number of revolutions.
    short_angle: float = 1.5
    #: The numbers of revolutions that are tried on a longer leg.
    spirals: int = 3
    #: Newton steps towards a guess's least squared thrust.
    smoothing_steps: int = 40
    #: A guess is smooth enough once its gaps are this small, in the orbit's radius and speed.
    smooth_gap: float = 1e-3
    #: and its burns change by under this share in a step.
    smooth_change: float = 0.05
    #: Another number of revolutions is solved for too, if its guess needs under this many times the thrust.
    rival: float = 1.4

    # The steps.
    #: The most convex programmes in one descent.
    iterations: int = 80
    #: The last few of them only close the gaps.
    settling_steps: int = 6
    #: The descent ends when a step promises to save less than this share of the cost.
    tolerance: float = 1e-4
    #: Where days have a price, this share of the flight time counts towards that cost.
    days_share: float = 0.1
    #: A step moves no node farther than this across its orbit, as a share of its radius or circular speed,
    widest_move: float = 0.3
    #: or than this angle along it. Beyond those the linear model is no guide.
    longest_move: float = 0.8
    #: A burn changes by about this many mean burns for each m/s saved by a m/s of change: at first, at most.
    first_reach: float = 30.0
    most_reach: float = 1000.0
    #: An epoch moves by at most this share of its legs' flight time, or of a radian: at first, at most.
    first_shift: float = 0.1
    most_shift: float = 0.4
    #: A step that keeps under the first share of its promise shrinks the region; over the second it grows,
    #: and over the third it grows twice.
    poor: float = 0.25
    good: float = 0.6
    excellent: float = 0.9
    shrink: float = 0.4
    grow: float = 1.6
    #: After a poor step the epochs' limits shrink by only this, as the fault may be with a few of them.
    narrow: float = 0.6
    #: Once the cost has settled the region shrinks this fast, for the gaps to close.
    settle: float = 0.1

    #: A leg that misses by more than this after a step is mended before it is judged, in so many steps.
    wide_miss: float = 0.01
    mending_steps: int = 3
    #: In mending every burn may change in any way, by this share of how readily a mean burn turns.
    mending_freedom: float = 0.05

    # Too little thrust.
    #: What each m/s beyond the engine's power is charged, in m/s. More would make the first steps rash.
    penalty: float = 30.0
    #: The charge for a tour that is still over its limit, but by no more than `near_load`.
    last_penalty: float = 1000.0
    near_load: float = 1.05
    #: The solve gives up when a step promises to remove less than this share of the overload.
    futile: float = 0.01
    #: The share of the thrust that is kept back, for the last corrections.
    margin: float = 1e-5

    # The finish.
    #: Newton's method takes over from the convex programmes at this miss, in the orbit's radius and speed,
    near_miss: float = 3e-5
    #: and ends at this gap. Later legs inherit the error, so it is near rounding.
    last_gap: float = 2e-13
    closing_steps: int = 8
