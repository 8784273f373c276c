"""The search under random combinations of rules, beside every sequence solved on its own."""

import warnings
from contextlib import suppress
from itertools import combinations, permutations

import numpy as np
import pytest
from oracles import swarm

import pgrdv
from pgrdv import Catalog, Mission


def grouped_swarm(size, seed):
    bodies = swarm(size, seed)
    colours = ["red", "green", "blue", "", "grey", "red", "green"][:size]
    return Catalog(bodies.ids, bodies.elements, columns={"colour": colours})


def random_mission(seed):
    """Three or four of five bodies, or two spacecraft that each choose one or two of six."""
    rng = np.random.default_rng(seed)
    flyby, fleet = rng.random() < 0.3, rng.random() < 0.25
    choices = {
        "stay": None if flyby else 20.0,
        "wait": None if flyby else rng.choice([60.0, 400.0]),
        "revolutions": 1,
        "either_way": True,
        "start": "1",
        "end": rng.choice(["1", "2"]),
        "vinf": 500.0,
        "launch_by": 62050.0,
        "duration": 700.0,
        "groups": "colour",
        "must_visit": ["4"],
    }
    rules = {key: value for key, value in choices.items() if value is not None and rng.random() < 0.3}
    if flyby:
        rules |= {"kind": "flyby", "final_rendezvous": rng.random() < 0.5}
    if rng.random() < 0.3 and rules.get("final_rendezvous", True):
        rules["vinf_end"] = 400.0
    rules |= [{}, {"day_cost": 3.0}, {"minimise": "time"}][rng.integers(3)]
    limits = [{"leg_dv_max": 2200.0}, {"leg_dv_max": 1500.0, "exceptions": (1, 3500.0)}, {"dv_max": 5500.0}]
    limits += [{"isp": 320.0, "dry_mass": 500.0, "drop": 40.0, "mass": 3500.0}]
    if "minimise" in rules or rng.random() < 0.5:
        rules |= limits[rng.integers(len(limits))]
    targets = 3 if fleet else int(rng.integers(3, 5))
    mission = Mission((62000, 63200), (80, 400), targets=targets, spacecraft=1 + fleet, **rules)
    return grouped_swarm(6 if fleet else 5, seed), mission


def best_score(catalog, mission, model="lambert"):
    """Over every choice of sequences. Infinite if none meets the mission."""
    ends, alone = (mission.start, mission.end), mission.replace(must_visit=(), spacecraft=1)
    head, tail = ([] if body is None else [body] for body in ends)
    scores = {}
    for middle in permutations(set(catalog) - set(ends), mission.targets - len(head + tail)):
        with suppress(pgrdv.NoTourError, pgrdv.MissionError):
            tour = pgrdv.solve(catalog, [*head, *middle, *tail], alone, model=model)
            bodies = frozenset(middle)
            scores[bodies] = min(scores.get(bodies, np.inf), pgrdv.Result.of(tour).score)
    total = max if mission.minimise == "time" else sum
    fleets = (
        total(scores[bodies] for bodies in fleet)
        for fleet in combinations(scores, mission.spacecraft)
        if len(union := frozenset().union(*fleet)) == sum(map(len, fleet))
        and union >= set(mission.must_visit)
    )
    return min(fleets, default=np.inf)


@pytest.mark.parametrize("seed", range(10))
def test_a_search_is_as_good_as_every_sequence_solved(seed):
    catalog, mission = random_mission(seed)
    if (best := best_score(catalog, mission)) == np.inf:
        with pytest.raises(pgrdv.NoTourError, match="--"):
            pgrdv.search(catalog, mission, effort=4, threads=1)
        return
    with warnings.catch_warnings(action="error"):
        result = pgrdv.search(catalog, mission, effort=4, threads=1)
    assert pgrdv.verify(result).failures == []
    assert result.score <= best * (1 + 1e-4) + 0.01
