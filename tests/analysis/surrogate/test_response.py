import numpy as np
import pytest

from analysis.surrogate.by_group import fit_by_group
from analysis.surrogate.features import Layout
from analysis.surrogate.response import Response, Samples
from analysis.surrogate.warping import Results

ROWS = np.random.default_rng(0).random((60, 1))
SETTING = np.arange(60)
ROUND = SETTING // 10
PROBLEM = ROUND % 2


def test_a_setting_that_ran_one_problem_gets_its_mean_over_all():
    noise = np.random.default_rng(1).lognormal(0, 0.05, 60)
    seconds = np.exp(3 * ROWS[:, 0]) * np.array([1, 9])[PROBLEM] * noise
    samples = Samples(SETTING, PROBLEM, ROUND, seconds, np.zeros(60, bool))
    value, _, _ = Response(Layout([0]), ROWS, samples).of_settings()
    assert value == pytest.approx(5 * np.exp(3 * ROWS[:, 0]), rel=0.1)


def test_costs_that_crowd_toward_each_problems_optimum_are_told_apart():
    gaps = 0.5 * np.exp(-8 * ROWS[:, 0])
    noise = np.random.default_rng(1).lognormal(0, 0.3, 60)
    cost = np.array([100, 900])[PROBLEM] * (1 + gaps * noise)
    samples = Samples(SETTING, PROBLEM, ROUND, cost, np.zeros(60, bool))
    value, error, _ = Response(Layout([0]), ROWS, samples, is_relative=True).of_settings()
    near = gaps < 0.005
    assert value[near] == pytest.approx(300 * (1 + gaps[near]), rel=0.001)
    assert (error[near] < 0.002 * 300).all()


def test_one_surrogate_finds_each_groups_own_best():
    cost = (ROWS[:, 0] - np.array([0.2, 0.8])[PROBLEM]) ** 2
    results = Results(SETTING, ROUND, PROBLEM, cost, np.zeros(60, bool))
    fit = fit_by_group(Layout([0]), ROWS, results, np.array([0, 1]))
    assert ROWS[fit.expected.argmin(axis=0), 0] == pytest.approx([0.2, 0.8], abs=0.08)
