"""Step 1 of the paper's procedure (section 3.2): one generation after another."""

import numpy as np

from solver.kernels.bits import count
from solver.kernels.chance import below, uniform
from solver.kernels.cost import total_cost
from solver.kernels.data import (
    BEST_FEASIBLE,
    ELITE,
    GENERATION,
    LAST_GAIN,
    TIE,
    Decoder,
    Fleet,
    Population,
    Rates,
)
from solver.kernels.jit import entry, inline
from solver.kernels.operators import copy_genome, crossover, invert, mutate
from solver.kernels.selection import relative_fitness, select_parents


@entry
def evolve(
    decoder: Decoder, rates: Rates, population: Population, rng: np.ndarray, decodes: int
) -> bool:
    """Go on for at most ``decodes`` genomes; return whether the run has ended.

    Pausing changes no result.
    """
    clock = population.clock
    while True:
        now = clock[GENERATION] & 1
        genes, cost = population.genes[now], population.cost[now]

        for member in range(rates.population):
            if np.isnan(cost[member]):
                if decodes == 0:
                    return False
                decodes -= 1
                cost[member], feasible = total_cost(decoder, genes[member])  # 1.1, 1.2 and eq. 26
                if feasible & (cost[member] < population.kept_cost[BEST_FEASIBLE] * (1 - TIE)):
                    population.kept_cost[BEST_FEASIBLE] = cost[member]
                    copy_genome(genes[member], population.kept_genes[BEST_FEASIBLE])
        population.history[clock[GENERATION]] = population.kept_cost[BEST_FEASIBLE]

        keep_elite(rates, population, genes, cost)  # 1.3
        # 1.5.
        if (
            clock[GENERATION] == rates.generations
            or clock[GENERATION] - clock[LAST_GAIN] >= rates.patience
            or (
                rates.convergence <= 1
                and agreement(
                    decoder.fleet, genes[: rates.population], population.kept_genes[ELITE]
                )
                >= rates.convergence
            )
        ):
            return True
        # 1.3 and 1.4.
        breed(rates, population, now, decoder.fleet.customers, decoder.fleet.vehicles, rng)
        clock[GENERATION] += 1
        decodes -= 1  # so that a population that no longer changes pauses too
        if decodes <= 0:
            return False


@inline
def keep_elite(rates: Rates, population: Population, genes: np.ndarray, cost: np.ndarray) -> None:
    """Remember a new best solution S*, or put S* in the place of the worst if this generation has
    none as good.
    """
    best, worst, least, most = 0, 0, np.inf, -np.inf
    for member in range(rates.population):
        best, least = (member if cost[member] < least else best), min(cost[member], least)
        worst, most = (member if cost[member] > most else worst), max(cost[member], most)
    if least < population.kept_cost[ELITE] * (1 - TIE):
        population.kept_cost[ELITE] = least
        population.clock[LAST_GAIN] = population.clock[GENERATION]
        copy_genome(genes[best], population.kept_genes[ELITE])
    elif least > population.kept_cost[ELITE] * (1 + TIE):
        cost[worst] = population.kept_cost[ELITE]
        copy_genome(population.kept_genes[ELITE], genes[worst])


@inline
def agreement(fleet: Fleet, genes: np.ndarray, best: np.ndarray) -> float:
    """The share of all the members' genes that equal those of ``best``."""
    differing = 0
    for member in range(len(genes)):
        for word in range(len(best)):
            for vehicle in range(fleet.vehicles):
                differing += count(genes[member, word, vehicle] ^ best[word, vehicle])
    return 1 - differing / (len(genes) * fleet.customers * fleet.vehicles)


@inline
def breed(
    rates: Rates, population: Population, now: int, customers: int, vehicles: int, rng: np.ndarray
) -> None:
    """Make the next generation from half ``now``.

    A child equal to a parent inherits its cost and is not decoded.
    """
    size, length = rates.population, customers * vehicles
    genes, cost = population.genes[now], population.cost[now]
    children, child_cost = population.genes[1 - now], population.cost[1 - now]

    relative_fitness(rates, cost, population.fitness)  # 1.3
    select_parents(population.fitness, population.parents, rng)  # 1.4.1
    for child in range(0, size, 2):  # 1.4.2 and 1.4.3
        mother, father = population.parents[child], population.parents[child + 1]
        point = 1 + below(rng, length - 1)
        cut = point if uniform(rng) < rates.crossover else length
        head, tail = crossover(
            genes[mother], genes[father], children[child], children[child + 1], customers, cut
        )
        hers, his = cost[mother], cost[father]
        child_cost[child] = (np.nan if head else his) if tail else hers
        child_cost[child + 1] = (np.nan if head else hers) if tail else his
    child_cost[size] = np.inf  # an odd population breeds one child too many
    for child in range(size):  # 1.4.4
        if uniform(rng) < rates.inversion:
            invert(children[child], children[size], customers, vehicles)
            child_cost[child] = np.nan
    mutate(children[:size], child_cost, customers, vehicles, rates.mutation, rng)  # 1.4.5
