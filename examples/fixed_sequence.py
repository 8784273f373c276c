"""Time the paper's nine asteroids with pygmo's SLSQP."""

import pygmo as pg

import pgrdv

chain = pgrdv.datasets.gtoc12_chain()
mission = pgrdv.Mission(window=(64874, 66728), tof=(90, 300))

# SLSQP loses digits on a cost of thousands, so give it km/s.
udp = pgrdv.SequenceProblem(chain, chain.ids, mission, model="lambert", unit=1000)
population = pg.population(udp.problem(), size=1, seed=0)
population = pg.algorithm(pg.nlopt("slsqp")).evolve(population)

udp.pretty(population.champion_x)
