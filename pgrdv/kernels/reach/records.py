"""What is known of a chain of flybys while it is solved. AU, days and kg; delta-v is in AU/day too."""

from pgrdv.kernels.reach.lanes import Record, field


class Rules(Record):
    """The mission and the solver's settings: the same in every lane."""

    root_mu = field()
    thrust = field()
    exhaust = field()
    drop = field()
    shortest = field()
    longest = field()
    earliest = field()
    launch_by = field()
    latest = field()
    duration = field()
    vinf = field()
    vinf_end = field()
    #: 1 if the chain begins at the launch. Else it begins at a flyby whose epoch and velocity are settled.
    launches = field()
    #: 1 if it ends with a rendezvous.
    matches = field()
    #: 1 if the epochs may not move.
    pinned = field()
    #: 0 spreads the thrust smoothly. The greater, the nearer it is to on or off, which saves propellant.
    sharpness = field()
    #: The share of a very gentle burn that the real solve is expected to save, by burning at better times.
    recovery = field()


class Flyby(Record):
    """What is kept of each body of a chain between solves. `spent` and `missed` run from the launch."""

    epoch = field()
    #: The spacecraft's velocity.
    velocity = field(3)
    #: The velocity at which the next leg's reference arc begins: a coast from this body to the next.
    aim = field(3)
    #: The primer vector. The engine points along it, and the longer it is, the harder it thrusts.
    primer = field(3)
    launch = field()
    mass = field()
    spent = field()
    #: The delta-v that the engine has failed to supply.
    missed = field()


class Stop(Flyby):
    """A body of a chain, and the leg that leaves it."""

    orbit = field(9)
    #: The eccentric less the mean anomaly.
    lead = field()
    position = field(3)
    body_velocity = field(3)

    # The reference arc: its anomaly, how little it suffers from a half turn, and its last correction.
    chi = field()
    soundness = field()
    correction = field()
    #: The sign of the sine of its angle. Near a half turn it keeps what it was, so that steps do not flip it.
    side = field()
    #: The velocities of the coasts that leave here and arrive here. Thrust has to bridge the difference.
    leave = field(3)
    arrive = field(3)
    # Derivatives of the leg's first and last velocity in its first and last epoch.
    leave_by_start = field(3)
    leave_by_end = field(3)
    arrive_by_start = field(3)
    arrive_by_end = field(3)
    # The derivative of the arc's end in its first position, and the inverse of that in its first velocity.
    by_position = field(3, 3)
    steering = field(3, 3)

    #: The sum of the segments' distances from the centre, in proportion to which they last.
    distances = field()
    #: The delta-v of the whole leg at full throttle, and the share of that which is spent.
    capacity = field()
    duty = field()
    # What thrust bridges of the difference here: on the leg before, on the leg after, and for free.
    before = field(3)
    after = field(3)
    free = field(3)
    # The free impulse as a share of its limit, and its slopes as in a Segment.
    throttle = field(3)
    gain = field()
    bend = field()

    # Newton's equations in (primer, epoch): this stop's block, the one that links it to the next, and so on.
    block = field(4, 4)
    link = field(4, 4)
    residual = field(4)
    step = field(4)


class Segment(Record):
    """A part of a leg, with its thrust in the middle."""

    # The primer here is `from_start` times that at the leg's start, plus `from_end` times that at its end.
    from_start = field(3, 3)
    from_end = field(3, 3)
    distance = field()
    primer = field(3)
    throttle = field(3)
    # The throttle that the primer asks for is `gain` times it. `bend` is the rest of the derivative.
    gain = field()
    bend = field()


class Tip(Record):
    """The end of a chain, and how cheaply its thrust and epochs could move it.

    A change x of covariance C costs about x' inverse(C) x / 2 of delta-v.
    """

    epoch = field()
    position = field(3)
    velocity = field(3)
    acceleration = field()
    #: The covariance of the velocity if the flyby keeps its epoch.
    spread = field(3, 3)
    # One standard deviation of that epoch moves the path by so much.
    slide = field(3)
    slide_velocity = field(3)
