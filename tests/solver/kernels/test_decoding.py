"""The transportation step, the routes and eq. 26, against their twins."""

import numpy as np
import pytest

from solver import Params, Problem
from solver.kernels import cost, insertion
from solver.kernels.lanes import padded
from solver.stages.arrays import bit_set, decoder_of
from solver.stages.genetic import visits_of
from tests import twin
from tests.solver.kernels.compiling import compiled

total_cost = compiled(cost.total_cost)


def packed(genes):
    rows = np.pad(genes, ((0, padded(len(genes)) - len(genes)), (0, 0)))
    return np.ascontiguousarray(np.array([bit_set(row) for row in rows]).T)


def phenotype(problem, decoder, genes):
    """Each vehicle's tour, and the flows in the problem's units."""
    tours, flows = [[] for _ in genes], np.zeros(genes.shape)
    for vehicle, customer, amount in visits_of(decoder, packed(genes)):
        tours[vehicle].append(customer + 1)
        flows[vehicle, customer] = (
            problem.demands[customer + 1] * amount / max(decoder.fleet.demand[customer], 1)
        )
    return tours, flows


def cases(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        customers, vehicles = [(5, 2), (12, 4), (20, 8), (30, 9), (64, 12), (70, 17), (131, 20)][
            seed % 7
        ]
        problem = twin.random_problem(seed, customers, vehicles, oversized=seed % 3 == 0)
        yield problem, rng.random((vehicles, customers)) < rng.choice([0.1, 0.3, 0.5, 0.9])


def test_transport_delivers_as_much_and_as_cheaply_as_linear_programming():
    overloaded = 0
    for problem, genes in cases(140):
        _, flows = phenotype(problem, decoder_of(problem, Params()), genes)
        expected = twin.transport(problem, genes)
        per_unit = twin.unit_prices(problem, genes)
        assert not flows[~genes].any()
        assert (flows.sum(axis=1) <= problem.capacity + 1e-9).all()
        assert flows.sum() == pytest.approx(expected.sum(), rel=1e-7)
        assert (flows * per_unit).sum() == pytest.approx(
            (expected * per_unit).sum(), rel=1e-6, abs=1e-6
        )
        overloaded += ((flows > 0).sum(axis=0) > 1).any()
    assert overloaded > 70


@pytest.mark.parametrize(
    ("points", "seed"), [([(-5, 0), (5, 0), (4, 0)], 0), ([(5, 0), (-5, 0), (4, 0)], 1)]
)
def test_of_equally_far_customers_the_most_outlying_is_the_seed_whatever_its_number(points, seed):
    problem = Problem(demands=[0, 1, 1, 1], capacity=3, vehicles=1, coordinates=[(0, 0), *points])
    phenotype(problem, decoder := decoder_of(problem, Params()), np.ones((1, 3), bool))
    assert decoder.flows.seed[0] == seed


def test_total_cost_is_equation_26_and_leaves_the_genes_alone():
    for problem, genes in cases(70):
        decoder = decoder_of(problem, Params(split_penalty=17, length_penalty=3))
        genome = packed(genes)
        found, _ = total_cost(decoder, genome)
        tours, flows = phenotype(problem, decoder, genes)
        assert found == pytest.approx(twin.penalised_cost(problem, tours, flows.sum(axis=0), 17, 3))
        assert (genome == packed(genes)).all()


def test_a_memo_of_one_slot_gives_the_same_costs():
    for problem, genes in cases(21):
        decoder = decoder_of(problem, Params())
        table = np.zeros((1, decoder.memo.keys.shape[1]), np.int64)
        cramped = decoder._replace(
            memo=decoder.memo._replace(keys=table, lengths=table.view(float))
        )
        assert total_cost(cramped, packed(genes)) == total_cost(decoder, packed(genes))


def one_route(problem):
    single = Problem(
        demands=problem.demands * 0,
        capacity=1,
        vehicles=1,
        distances=problem.distances,
        coordinates=problem.coordinates,
    )
    (tour,), _ = phenotype(
        single, decoder_of(single, Params()), np.ones((1, problem.customers), bool)
    )
    assert sorted(tour) == list(range(1, problem.customers + 1))
    return tour


@pytest.mark.parametrize("customers", [2, 3, 4, 7, 9, 10, 18, 27])
def test_routes_are_three_optimal(customers):
    for seed in range(12):
        problem = twin.random_problem(seed, customers, 1)
        tour = one_route(problem)
        others = np.array([[0, *other, 0] for other in twin.three_opt_neighbours(tour)])
        best = problem.distances[others[:, :-1], others[:, 1:]].sum(axis=1).min()
        assert twin.length(problem.distances, tour) <= best + 1e-8


def test_short_routes_are_nearly_always_the_shortest():
    ratios = []
    for seed in range(60):
        problem = twin.random_problem(seed, 3 + seed % 5, 1)
        tour = one_route(problem)
        ratios.append(
            twin.length(problem.distances, tour) / twin.shortest_length(problem.distances, tour)
        )
    assert ratios[::5] == pytest.approx([1] * 12)  # with three customers, 3-opt sees every order
    assert min(ratios) > 1 - 1e-12
    assert np.mean(np.array(ratios) < 1 + 1e-9) >= 0.9


@pytest.mark.parametrize("slope", [0, 0.1, 1 / 3, 7e5])
def test_customers_in_a_line_or_on_one_spot_are_all_visited(slope):
    x = np.array([0, 0.7, 0.1, 0.3, 0.3, 0.9, 0.2, 0.6, 0.3]) * (slope > 0)
    problem = Problem(demands=[0] * 9, capacity=1, coordinates=np.column_stack([x, x * slope]))
    assert twin.length(problem.distances, one_route(problem)) == pytest.approx(
        2 * problem.distances.max()
    )


def test_the_hull_is_scipys():
    from scipy.spatial import ConvexHull

    points, hull = np.random.default_rng(0).random((40, 2)), np.zeros(84, np.uint32)
    corners = compiled(insertion.convex_hull)(points, np.arange(40, dtype=np.uint32), 40, hull)
    assert sorted(hull[:corners]) == sorted(ConvexHull(points).vertices)
