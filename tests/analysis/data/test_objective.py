import numpy as np
import pytest
from scipy import stats

from agavrp import InputError
from analysis.data.objective import objective_of

COSTS = np.array([[1.0, 2], [3, 2], [100, 90]])  # [block, setting]
PROBLEM = np.array([0, 0, 1])


@pytest.mark.parametrize(
    ("successes", "adds_up", "otherwise", "kind"),
    [
        ([1, 2], False, None, "relative"),
        ([-1, -2], False, None, "relative"),
        ([0, 2], False, None, "mean"),
        ([-1, 2], False, None, "mean"),
        ([1, 2], True, None, "mean"),
        ([1, 2], True, "anac", "anac"),
    ],
)
def test_auto_suits_the_costs(successes, adds_up, otherwise, kind):
    assert objective_of("auto", np.array(successes), 1, adds_up, otherwise).kind == kind


@pytest.mark.parametrize(("asked", "cause"), [("relative", "cross 0"), ("best", "not 'best'")])
def test_an_objective_that_cannot_be_used_is_refused(asked, cause):
    with pytest.raises(InputError, match=cause):
        objective_of(asked, np.array([-1.0, 1]), 1, False)


@pytest.mark.parametrize("sign", [1, -1])
def test_mean_losses_differ_as_the_geometric_means_over_problems_do(sign):
    losses = objective_of("relative", COSTS.ravel(), sign, False).block_losses(COSTS, PROBLEM)
    expected = sign * np.log(stats.gmean([2, 90]) / stats.gmean([2, 100]))
    assert np.diff(losses.mean(axis=0)).item() == pytest.approx(expected)


def test_each_problem_counts_equally_however_many_seeds_it_has():
    losses = objective_of("mean", COSTS.ravel(), 1, True).block_losses(COSTS, PROBLEM)
    assert np.diff(losses.mean(axis=0)).item() * 2 == pytest.approx(-5)  # in units of 2


def test_a_mean_that_one_run_carries_is_as_doubtful_as_it_is_large():
    cost, cell = np.array([1.0] * 9 + [1e6]), np.zeros(10, int)
    losses = objective_of("relative", cost, 1, False).losses(cost, cell, cell)
    assert losses.mean() == pytest.approx(np.log(cost.mean()))
    assert losses.mean() / stats.sem(losses) < 1.5
