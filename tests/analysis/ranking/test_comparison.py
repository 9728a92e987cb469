"""Comparing algorithms across problems."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
from agavrp import InputError
from analysis.ranking.comparison import friedman, wilcoxon_p
from analysis.report.plots.comparing import alike_groups

# Seconds to round first base by three methods, for 22 players: Hollander and Wolfe's example of
# Friedman's test, as in R's ?friedman.test.
ROUNDING = """
5.4 5.5 5.55 5.85 5.7 5.75 5.2 5.6 5.5 5.55 5.5 5.4 5.9 5.85 5.7 5.45 5.55 5.6 5.4 5.4 5.35 5.45 5.5
5.35 5.25 5.15 5 5.85 5.8 5.7 5.25 5.2 5.1 5.65 5.55 5.45 5.6 5.35 5.45 5.05 5 4.95 5.5 5.5 5.4 5.45
5.55 5.5 5.55 5.55 5.35 5.45 5.5 5.55 5.5 5.45 5.25 5.65 5.6 5.4 5.7 5.65 5.55 6.3 6.3 6.25
"""


def runs_of(costs, **columns):
    """From ``[problem, algorithm]``."""
    problem, algorithm = np.indices(np.shape(costs)).reshape(2, -1)
    table = {"algorithm": np.array(list("ABCDE"))[algorithm], "problem": problem}
    return pd.DataFrame(table | {"cost": np.ravel(costs)} | columns)


def test_friedmans_test_gives_the_published_example():
    costs = np.array(ROUNDING.split(), float).reshape(22, 3)
    found = analysis.analyse(runs_of(costs), ["algorithm"]).compared.friedman
    assert found == pytest.approx((11.14286, 2, 0.00380504), rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_tests_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(6, size=(4, 10)).astype(float)  # with ties
    theirs = stats.friedmanchisquare(*costs)
    assert friedman(costs) == pytest.approx((theirs.statistic, 3, theirs.pvalue))
    tied = costs[0] - costs[1]
    exact = stats.wilcoxon(tied[tied != 0], method=stats.PermutationMethod())
    assert wilcoxon_p(tied) == pytest.approx(exact.pvalue)
    for size in (8, 40, 80):
        differences = rng.normal(0.3, 1, size)
        assert wilcoxon_p(differences) == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_pairs_count_wins_and_allow_for_their_number():
    costs = 100 * np.arange(1, 9)[:, None] * np.array([1, 1.1, 1.1])
    costs[:4, 1] *= 1.01
    costs[4:, 2] *= 1.01
    compared = analysis.analyse(runs_of(costs), ["algorithm"]).compared
    assert compared.pairs[["wins", "losses"]].to_numpy().tolist() == [[8, 0], [8, 0], [4, 4]]
    assert compared.pairs["p_holm"].tolist() == pytest.approx([3 * 2 / 256, 3 * 2 / 256, 1])
    assert compared.mean_ranks.tolist() == [1, 2.5, 2.5]
    assert compared.critical_difference == pytest.approx(2.343 * (12 / 48) ** 0.5, rel=1e-3)
    assert alike_groups(compared) == [[1, 2]]


def test_gaps_are_from_the_best_known_or_else_the_best_found():
    runs = pd.concat([runs_of([[110, 120], [50, 40]]), runs_of([[130, np.nan], [50, 60]])])
    runs["status"] = np.where(runs["cost"].isna(), "timeout", "ok")
    found = analysis.analyse(runs, ["algorithm"], best_known={0: 100})
    table = found.comparison.sort_values(["problem", "algorithm"])
    assert list(table) == ["problem", "algorithm", "mean", "best", "gap_pct", "seconds", "failed"]
    assert table["mean"].tolist() == [120, 120, 50, 50]
    assert table["best"].tolist() == [110, 120, 50, 40]
    assert table["gap_pct"].tolist() == [20, 20, 25, 25]
    assert table["failed"].tolist() == [0, 1, 0, 0]
    assert "no best known cost for 1" in found.experiment.notes[0]
    with pytest.raises(InputError, match="map problems to costs"):
        analysis.analyse(runs, ["algorithm"], best_known={0: "low"})


def test_a_gap_is_positive_when_worse_also_if_more_is_better():
    found = analysis.analyse(runs_of([[100, 80], [10, 9]]), ["algorithm"], goal="maximize")
    assert found.comparison["gap_pct"].tolist() == [0, 20, 0, 10]
    assert found.compared.ratios[1] == pytest.approx([100 / 80, 10 / 9])


def test_the_unbeaten_are_those_that_nothing_betters_in_both_cost_and_time():
    runs = runs_of([[1, 2, 3, 4]] * 2, seconds=[9, 5, 6, 1] * 2)
    table = analysis.analyse(runs, ["algorithm"]).compared.trade_off
    assert table["unbeaten"].tolist() == [True, True, False, True]


def test_the_command_takes_best_known_costs_from_a_file(command, tmp_path):
    runs_of([[110, 120], [50, 40]]).to_csv(tmp_path / "runs.csv", index=False)
    (tmp_path / "best.csv").write_text("problem;cost\n0;100\n1;12,5\n")
    done = command("agavrp", "analyse", "runs.csv", "--best-known", "best.csv", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert sorted(pd.read_csv(tmp_path / "out/comparison.csv")["gap_pct"]) == [10, 20, 220, 300]
