"""The tuning numbers of nearness, of the graph of bodies, and of its clusters."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GraphParameters:
    #: Up to this many bodies, every pair is a hop and nothing is screened out.
    complete: int = 64
    #: Up to this many groups, each is searched in its own right, and so is each crossing between two.
    few_groups: int = 12
    #: Flights of up to this many radians of a usual orbit are short: relative motion is then nearly straight.
    short_arc: float = 1.5
    #: Over a long flight T, a gap r along the orbit is closed by a drift that costs about r / (this T).
    drift: float = 1.5

    #: Epochs at which crowding is measured: a body's neighbours change a few times in a window.
    looks: int = 4
    #: Shifted grids on which it is counted at each, so that no body suffers by the edge of a cell.
    shifts: int = 4
    #: A cell is as wide as the distance within which a body in a crowded part has this many others...
    crowd: int = 20
    #: ...where a crowded part is at this quantile of that distance.
    crowded_quantile: float = 0.25
    #: That distance is measured from so many bodies, to so many others.
    crowd_probes: int = 64
    crowd_sample: int = 4000
    #: Nearness is measured to at most this many of the bodies that the mission names.
    anchors: int = 8
    #: In a large catalogue, a route's neighbours are sought among so many bodies like its middle one...
    shortlist: int = 20_000
    #: ...judged for flights this many times the usual one, so that the orbit counts for more than the phase.
    shortlist_flights: float = 3.0

    #: The fewest and the most epochs at which pairs are proposed: one for each flight time, within these.
    samples: tuple[int, int] = (4, 16)
    #: The partners of a body at one time in `cluster_graph`, fewest and most...
    degree: tuple[float, float] = (1.5, 10.0)
    #: ...so that there are about this many in all: networkx needs some 300 bytes an edge.
    partners: float = 5e5
    #: A crowded body may have this many times the usual partners.
    degree_spread: float = 5.0
    #: The share of the pairs proposed that stay once they are priced.
    kept_share: float = 2 / 3
    #: However lonely a body is, it keeps this many partners.
    least_partners: int = 2
    #: Bodies on which the radius of the tree's queries is set, and partners of
    #: each on which screens are tried.
    trial_bodies: int = 400
    trial_partners: int = 5
    #: The tree may return a neighbour that is this share further than the true one, which halves its time.
    tree_slack: float = 0.3
    #: A model may stand in for another, as a screen, where its median error is below this.
    trusted_error: float = 0.15
    #: A body that the mission names may lie far from all others, so it gets so
    #: many of its cheapest partners...
    anchor_partners: int = 1000
    #: ...by legs at so many epochs.
    anchor_samples: int = 24

    #: A body joins the most crowded of this many cheapest partners. Their mean price says how crowded it is.
    cluster_partners: int = 6
    #: Each cluster keeps its strongest links, so many of them. Louvain's time grows with their number.
    cluster_links: int = 8
    #: Past this many clusters, Louvain would take seconds: the looser ones then join a neighbour's community.
    most_clusters: int = 3000
