"""The acquisition function, on cases that can be worked by hand."""

import numpy as np

from doe.search.acquisition import batch_order

# Candidate 0 is the incumbent. 1 and 2 are twins with a deviation of 2, and 3 has one of 1.
MEAN = np.array([0, 1.0, 1.1, 0.5])
COVARIANCE = np.array([[0, 0, 0, 0], [0, 4, 4, 0], [0, 4, 4, 0], [0, 0, 0, 1.0]])


def order(kappas, noise=1.0, covariance=COVARIANCE, accepts=lambda pick: True):
    return list(batch_order(MEAN, covariance, noise, np.array(kappas), accepts))


def test_kappa_trades_a_low_mean_for_doubt():
    assert order([0.4]) == [3]  # the bounds are 0.2, 0.3 and 0.1
    assert order([0.6]) == [1]  # −0.2, −0.1 and −0.1


def test_a_pick_takes_the_doubt_out_of_its_twin():
    # The twin's variance falls to 4 − 16 / 5, so its bound is 1.1 − 0.89 against 0.5 − 1.
    assert order([1, 1, 1]) == [1, 3, 2]
    assert order([1, 1, 1], noise=100) == [1, 2, 3]  # 1.1 − 1.96: such a run would tell little


def test_doubt_that_is_shared_with_the_incumbent_is_no_reason_to_run():
    shared = np.outer([2, 2, 2, 0], [2, 2, 2, 0]) + 0.0
    assert order([1], covariance=shared) == [3]  # 1, 1.1 and 0.5 − 2


def test_a_candidate_that_is_refused_changes_nothing_for_the_others():
    assert order([1, 1, 1], accepts=lambda pick: pick != 1) == [2, 3]
