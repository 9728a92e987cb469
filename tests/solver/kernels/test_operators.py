"""Eqs. 27-33, on genomes written out as the paper's string of genes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import Params, load
from solver.kernels import evolution, operators, selection
from solver.kernels.chance import generator
from solver.kernels.data import ELITE
from solver.kernels.initial import populate
from solver.kernels.jit import _source_digest
from solver.stages.arrays import decoder_of, integers
from solver.stages.genetic import empty_population, rates_of, visits_of
from tests import twin
from tests.solver.kernels.compiling import compiled
from tests.solver.kernels.test_decoding import packed

crossover, invert, mutate = map(compiled, (operators.crossover, operators.invert, operators.mutate))
relative_fitness, select_parents = map(
    compiled, (selection.relative_fitness, selection.select_parents)
)
shapes = st.tuples(st.integers(1, 19), st.sampled_from([1, 5, 63, 64, 65, 128, 150]))


def bits(genome):
    return int(np.bitwise_count(genome.view(np.uint64)).sum())


@given(st.lists(st.integers(0, 12), min_size=2, max_size=30))
def test_fitness_is_by_rank_and_shared_among_equal_costs(costs):
    noisy = np.array(costs) * (1 + 1e-14 * np.arange(len(costs)))
    fitness = np.zeros(len(costs))
    relative_fitness(
        rates_of(Params(population=len(costs), scaling=(17, 183))),
        np.append(noisy, [np.inf] * 8),
        fitness,
    )
    assert fitness == pytest.approx(twin.relative_fitness(costs, 17, 183))


def test_each_parent_gets_its_whole_copies_and_at_most_one_more():
    expected, rng = np.array([2.5, 1.0, 0.9, 0.5, 0.1]), generator(1)
    counts = []
    for _ in range(2000):
        parents = np.zeros(6, np.uint32)
        select_parents(expected / 5, parents, rng)
        counts.append(np.bincount(parents[:5], minlength=5))
    assert np.min(counts, axis=0).tolist() == [2, 1, 0, 0, 0]
    assert np.max(counts, axis=0).tolist() == [3, 1, 1, 1, 1]
    assert np.mean(counts, axis=0) == pytest.approx(expected, abs=0.1)


@given(shapes, st.floats(0, 1))
def test_crossover_exchanges_the_string_after_the_cut(shape, share):
    mother, father = np.random.default_rng(0).random((2, shape[0] * shape[1])) < 0.5
    cut = round(share * len(mother))
    parents = [packed(string.reshape(shape)) for string in (mother, father)]
    daughter, son = np.zeros_like(parents)
    differences = crossover(*parents, daughter, son, shape[1], cut)
    assert (daughter == packed(np.append(mother[:cut], father[cut:]).reshape(shape))).all()
    assert (son == packed(np.append(father[:cut], mother[cut:]).reshape(shape))).all()
    assert differences == ((mother != father)[:cut].any(), (mother != father)[cut:].any())


@given(shapes)
def test_inversion_reverses_the_string(shape):
    genes = np.random.default_rng(0).random(shape) < 0.5
    genome = packed(genes)
    invert(genome, np.zeros_like(genome), shape[1], shape[0])
    assert (genome == packed(genes[::-1, ::-1])).all()


@pytest.mark.parametrize("rate", [0, 0.002, 0.3, 1])
def test_mutation_flips_each_gene_at_its_rate(rate):
    genes, cost = integers(2000, 2, 8), np.zeros(2000)
    mutate(genes, cost, 70, 3, rate, generator(1))
    total = 2000 * 70 * 3
    assert bits(genes) == pytest.approx(total * rate, abs=4 * np.sqrt(total * rate * (1 - rate)))
    assert not (genes & ~packed(np.ones((3, 70), bool))).any()
    assert (np.isnan(cost) == genes.any(axis=(1, 2))).all()


def test_the_elite_replaces_the_worst_only_when_it_was_lost():
    decoder, rates = decoder_of(load("demo-1"), Params()), rates_of(Params(population=3))
    population, keep_elite = empty_population(decoder.fleet, rates), compiled(evolution.keep_elite)
    population.kept_cost[ELITE], population.kept_genes[ELITE] = 5, 1
    for before, after in (([7, 9, 6], [7, 5, 6]), ([7, 9, 5], [7, 9, 5]), ([7, 9, 4], [7, 9, 4])):
        genes, cost = np.zeros_like(population.genes[0]), np.array(before, float)
        keep_elite(rates, population, genes, cost)
        assert cost.tolist() == after
        assert genes[1].any() == (before != after)
    assert population.kept_cost[ELITE] == 4


def test_heuristic_members_are_partitions_within_capacity_and_the_rest_coin_flips():
    problem = load("demo-10")
    decoder, genes = decoder_of(problem, Params()), integers(50, 2, 16)
    populate(decoder.network.distance, decoder.fleet, genes, 5, integers(100), generator(1))
    for genome in genes[:5]:
        assert bits(genome) == 100
        assert sorted(customer for _, customer, _ in visits_of(decoder, genome)) == list(range(100))
    assert bits(genes[5:]) == pytest.approx(45 * 100 * 9 / 2, rel=0.02)


def test_an_edit_to_any_kernel_file_renames_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text("a")
    (tmp_path / "callee.py").write_text("b")
    before = _source_digest(tmp_path)
    (tmp_path / "callee.py").write_text("c")
    assert _source_digest(tmp_path) != before
    from pathlib import Path

    assert (
        _source_digest(Path(evolution.__file__).parent)
        in evolution.evolve._cache._impl.filename_base
    )


@pytest.mark.parametrize("name", ["demo-3", "demo-9"])
def test_agreement_is_the_share_of_genes_that_equal_the_best(name):
    fleet = decoder_of(load(name), Params()).fleet
    genomes = np.random.default_rng(1).random((5, fleet.vehicles, fleet.customers)) < 0.3
    found = compiled(evolution.agreement)(
        fleet, np.array([packed(genes) for genes in genomes]), packed(genomes[0])
    )
    assert found == pytest.approx(twin.agreement(genomes, genomes[0]))
