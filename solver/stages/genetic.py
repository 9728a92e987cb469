"""The first stage: the paper's genetic algorithm, paused now and then for the clock and for
Ctrl-C.
"""

import time
from collections.abc import Iterator

import numpy as np

from agavrp.base.errors import InputError
from solver.kernels.chance import NEVER, generator
from solver.kernels.data import BEST_FEASIBLE, GENERATION, Decoder, Fleet, Population, Rates
from solver.kernels.evolution import evolve
from solver.kernels.initial import populate
from solver.kernels.lanes import LANES, padded
from solver.kernels.phenotype import write_routes
from solver.params import Params
from solver.stages.arrays import Visit, integers, reals, words_for

MAX_GENES = 4 * 10**9  # two generations of this many take 1 GB
PAUSE_SECONDS = 0.02


def rates_of(params: Params) -> Rates:
    return Rates(
        population=params.population,
        generations=params.most_generations,
        patience=params.patience or NEVER,
        convergence=params.convergence or np.inf,
        heuristic_solutions=int(params.heuristic_rate * params.population + 0.5),
        lowest_fitness=params.scaling[0],
        highest_fitness=params.scaling[1],
        crossover=params.crossover_rate,
        inversion=params.inversion_rate,
        mutation=params.mutation_rate,
    )


def empty_population(fleet: Fleet, rates: Rates) -> Population:
    size, shape = rates.population, (words_for(fleet.customers), padded(fleet.vehicles))
    if size * 64 * shape[0] * shape[1] > MAX_GENES:
        raise InputError(
            f"population × customers × vehicles is over the limit of {MAX_GENES:,}: lower the"
            " population"
        )
    cost = reals(2, padded(size) + LANES)
    cost[:] = np.inf
    cost[0, :size] = np.nan
    return Population(
        genes=integers(2, size + 1, *shape),
        cost=cost,
        kept_genes=integers(2, *shape),
        kept_cost=np.full(2, np.inf),
        clock=integers(2),
        history=np.full(rates.generations + 1, np.inf),
        fitness=np.zeros(size),
        parents=np.zeros(size + 1, np.uint32),
    )


def _slowest_decode(fleet: Fleet) -> float:
    """Roughly, in seconds: 3-opt on routes as long as capacity allows, and transport from a random
    genome.
    """
    longest = min(fleet.customers, fleet.capacity[:-1].max() / max(fleet.demand.mean(), 1e-9))
    return 3e-9 * fleet.customers * (longest**2 + fleet.vehicles**2)


def run_genetic(decoder: Decoder, params: Params, seed: int, deadline: float) -> Population:
    """Evolve until a stopping rule holds or ``time.perf_counter()`` passes ``deadline``.

    A decode cannot be paused. Where one might overrun the deadline, the second stage is left to
    start alone.
    """
    fleet, rates, rng = decoder.fleet, rates_of(params), generator(seed)
    population = empty_population(fleet, rates)
    if params.polish and time.perf_counter() + _slowest_decode(fleet) > deadline:
        return population
    genes = population.genes[0, : rates.population]
    populate(
        decoder.network.distance,
        fleet,
        genes,
        rates.heuristic_solutions,
        integers(fleet.customers),
        rng,
    )

    # A decode's time varies a hundredfold within a large problem, so its batches stay small.
    most = max(1, 10**7 // fleet.customers**2 // (1 + fleet.customers // 100))
    decodes, before = 1 + most // 20, time.perf_counter()
    while (
        not evolve(decoder, rates, population, rng, decodes)
        and (now := time.perf_counter()) < deadline
    ):
        decodes = (
            min(most, 4 * decodes) if now - before < PAUSE_SECONDS / 2 else max(1, decodes // 2)
        )
        before = now
    population.history[population.clock[GENERATION]] = population.kept_cost[BEST_FEASIBLE]
    return population


def visits_of(decoder: Decoder, genome: np.ndarray) -> list[Visit]:
    fleet = decoder.fleet
    routes = np.zeros((fleet.vehicles, fleet.customers + 1), np.uint32)
    write_routes(decoder, genome, routes)
    return [
        (vehicle, customer, int(decoder.flows.quantity[vehicle, customer]))
        for vehicle, row in enumerate(routes)
        for customer in row[: np.argmax(row == fleet.customers)].tolist()
    ]


def other_members(decoder: Decoder, population: Population) -> Iterator[list[Visit]]:
    """The last generation's members that deliver everything, best first."""
    now = population.clock[GENERATION] & 1
    for member in np.argsort(population.cost[now]):
        if np.isfinite(population.cost[now, member]):
            visits = visits_of(decoder, population.genes[now, member])
            if not decoder.flows.visits[:, padded(decoder.fleet.vehicles)].any():
                yield visits
