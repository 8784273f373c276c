"""Choose six targets on three islands, which pass their best tours round a ring."""

import pygmo as pg

import pgrdv

if __name__ == "__main__":  # islands start by importing this file
    belt = pgrdv.datasets.demo_belt(1000)  # synthetic
    udp = pgrdv.SelectionProblem(belt, pgrdv.Mission(window=(62000, 63500)), targets=6)

    archipelago = pg.archipelago(t=pg.ring())
    for seed, algorithm in enumerate([pgrdv.BeamSearch(2, seed=0), pg.sga(10, seed=1), pg.ihs(300, seed=2)]):
        # For many machines, change mp_island to ipyparallel_island.
        archipelago.push_back(udi=pg.mp_island(), algo=algorithm, prob=udp.problem(), size=20, seed=seed)
    archipelago.evolve(2)
    archipelago.wait_check()

    best = min((island.get_population() for island in archipelago), key=lambda found: found.champion_f[0])
    udp.pretty(best.champion_x)
