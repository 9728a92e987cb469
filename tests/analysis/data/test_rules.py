"""The three rules: a flag wins, a guess needs the numbers, and what is left out is counted."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from agavrp import InputError
from analysis.__main__ import main
from analysis.data.best_known import with_best_known
from analysis.data.tables import read_table
from analysis.findings import Findings, adjusted

CASES = Path(__file__).parents[1] / "cases" / "tables"


@pytest.fixture
def read(tmp_path):
    """A case by its name, or a table whose rows are set apart by spaces."""

    def read(table, response=None, factors=None, problem=None, **options):
        path = CASES / table
        if not table.endswith(".csv"):
            path = tmp_path / "t.csv"
            path.write_text("\n".join(table.split()))
        return read_table(path, response, factors, problem, [], **options)

    return read


def winner(experiment):
    experiment = adjusted(experiment, None, experiment.response, None, None, ())
    return Findings(experiment, None, 2).recommended


@pytest.mark.parametrize(
    ("table", "options", "best", "runs"),
    [
        ("time_limit.csv", {"settled": {"Time limit": "ok"}}, {"algo": "mip"}, 16),
        ("time_limit.csv", {"settled": {"time limit": "failed"}}, {"algo": "greedy"}, 16),
        ("time_limit.csv", {"goal": "maximize"}, {"algo": "greedy"}, 16),
        ("wide_method_named_best.csv", {"wide": "settings"}, {"setting": "best"}, 9),
        ("wide_method_named_average.csv", {"wide": "settings"}, {"setting": "ward"}, 12),
        ("second_result.csv", {"factors": ["algo"]}, {"algo": "sa"}, 24),
        ("problem_facts.csv", {}, {"algo": "sa"}, 24),
        ("level_named_average.csv", {}, {"linkage": "Single"}, 4),
        ("optuna_constraints.csv", {}, {"params_m": "u", "params_x": 3}, 30),
        ("sklearn_halving.csv", {}, {"param_max_depth": 9, "param_min_samples_leaf": 20}, 1),
    ],
)
def test_the_right_setting_wins(read, table, options, best, runs):
    experiment = read(table, **options)
    assert (winner(experiment), len(experiment.table)) == (best, runs)


def test_a_method_called_total_can_win(read):
    assert winner(read("method_named_total.csv"))["method"] == "Total"


def test_a_limit_of_one_second_is_no_status(read):
    table = read("timeout_of_one.csv").table
    assert table["cost"].tolist() == [145.6, 115.5, 147.9, 135.3]
    assert "status" not in table


@pytest.mark.parametrize("name", ["best_known_with_size.csv", "best_known_with_source.csv"])
def test_best_known_costs_are_found_among_other_columns(read, name):
    experiment = with_best_known(read("best_known_runs.csv"), CASES / name)
    assert experiment.best_known == {"berlin52": 7542, "eil76": 538, "kroA100": 21282}


def test_both_of_optunas_objectives_are_read(read):
    experiment = read("optuna_two_objectives.csv")
    assert experiment.factors == ["params_m", "params_w", "params_x"]
    assert experiment.table.loc[0, ["values_0", "values_1"]].tolist() == [3.0636961687321453, 2]
    assert experiment.tradeoff == {"response": "values_1", "goal": "minimize"}
    assert read("optuna_two_objectives.csv", "values_1").response == "values_1"


@pytest.mark.parametrize(
    ("table", "options", "flag"),
    [
        ("time_limit.csv", {}, "line 2: .* 8 runs .* --ok 'time limit'"),
        ("a,status,cost x,TIME_LIMIT,9 y,optimal,7", {"goal": "maximize"}, "--ok 'TIME_LIMIT'"),
        ("a,status,cost x,interrupted,7 y,done,7", {}, "--ok 'interrupted'"),
        ("a,solved,cost x,False,5 y,True,7", {}, "--ok 'False'"),
        ("a,solved,cost x,0,5 y,0,7", {}, "--ok '0'"),
        ("a,timed_out,cost x,1,5 y,0,7", {}, "--ok '1'"),
        ("second_result.csv", {}, "distance: name the --factors"),
        ("a,run,trucks,cost x,1,5,9 x,2,6,8 x,3,5,9 y,1,6,4 y,2,5,3 y,3,5,2", {}, "trucks: name"),
        ("a,km,cost x,9,19 x,8,18 x,7,17 y,4,14 y,3,13 y,2,12", {}, "km: name"),
        ("wide_method_named_best.csv", {}, "--wide"),
        ("instance,sa,ga,opt p,5,6,4 q,8,9,7", {}, "--wide"),
    ],
)
def test_a_guess_that_the_numbers_do_not_bear_out_stops(read, table, options, flag):
    with pytest.raises(InputError, match=flag):
        read(table, **options)


@pytest.mark.parametrize(
    "table",
    [
        "a,status,cost x,ok,5 y,timeout,",
        "a,status,cost x,ok,5 y,timeout,60",
        "a,status,cost x,ok,5 y,timeout,-1",
        "a,status,cost x,ok,5 y,infeasible,3",
        "problem,a,status,cost p,x,ok,60.2 p,y,timeout,60 q,x,ok,3 r,x,ok,4 r,y,timeout,60",
    ],
)
def test_a_failure_that_the_numbers_bear_out_needs_no_flag(read, table):
    runs = read(table).table
    assert (runs["status"] != "ok").tolist() == (runs["a"] == "y").tolist()


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("instance,a,b,best p,5,6,5 q,9,8,8", "a b"),
        ("instance,a,b,mean,sd p,5,6,5.5,0.71 q,9,7,8.0,1.41", "a b"),
        ("instance,a,b,mean p,5,6,5.5 q,9,timeout,34.5", "a b"),
        ("instance,a,best,mean p,5,4,4.5 q,9,7,8", "a best"),
        ("instance,n,opt,a,b p,50,4,5,6 q,80,7,9,8", "a b"),
        ("instance,a,b,BKS p,5,6,4 q,9,7,8", "a b"),
        ("instance,seed,a,b p,1,5,6 p,2,5,7 q,1,9,8 q,2,9,6", "a b"),
        ("instance,a,b,opt p,5,6,4 q,9,8,7", "a b opt"),
        ("instance,seed,a,size p,40,50,45 q,70,80,85", "seed a size"),
        ("instance,min,max,total p,5,6,4 q,9,8,7", "min max total"),
    ],
)
def test_a_wide_tables_column_is_left_out_only_for_its_numbers(read, table, settings):
    experiment = read(table, wide="settings")
    assert experiment.factors == ["setting"]
    assert list(experiment.table["setting"].unique()) == settings.split()


def test_replications_may_have_any_names(read):
    assert read("a,first,second x,1,2 y,3,4", wide="replications").factors == ["a"]


@pytest.mark.parametrize(
    ("table", "runs"),
    [
        ("a,cost x,100 y,300 Average,200", 3),
        ("a,cost x,1 y,2 mean,3", 3),
        ("a,cost x,0.71 y,0.75 z,0.74 Average,0.7333", 3),
        ("a,cost x,1 x,3 y,5 y,7 Average,4", 4),
    ],
)
def test_a_last_row_is_a_mean_only_if_more_than_its_value_shows_it(read, table, runs):
    assert len(read(table).table) == runs


def test_the_users_word_outranks_the_usual_one(read):
    table = read("a,outcome,cost x,skipped,1 y,bad,2", settled={"skipped": "ok", "bad": "failed"})
    assert table.table["status"].tolist() == ["ok", "failed"]


def test_failures_count_beside_a_factor_called_status(read):
    table = "status,exit_code,cost x,0,5 x,0,6 y,0,7 y,1,0 y,1,0"
    assert winner(read(table, factors=["status"], settled={"1": "failed"})) == {"status": "x"}


def test_what_was_left_out_or_recoded_is_counted_in_terminal_and_report(tmp_path, capsys):
    rows = "Monday a,status,cost x,ok,1 x,ok,2 x,crashed, a,status,cost y,ok,4 y,running, Total,,7"
    (tmp_path / "t.csv").write_text("\n".join(rows.split()))
    assert main([str(tmp_path / "t.csv"), "--out", str(tmp_path / "out")]) == 0
    page = (tmp_path / "out/report.html").read_text()
    for shown in (" ".join(capsys.readouterr().out.split()), page):
        assert "1 row above the header" in shown
        assert "1 row (line 6) with the header again" in shown
        assert "1 row (line 8) whose run had not ended" in shown
        assert "1 row (line 9) with a total" in shown
        assert "in status was read as the status failed" in shown


AWKWARD = ["total", "mean", "best", "seed", "time", "status", "NA"]


def simulated(random):
    """Two factors, of words and of numbers, on three problems."""
    design = {
        "method": ["sa", "ga", "ts"],
        "size": [[10, 20, 40], [0.1, 0.5]][random.integers(2)],
        "instance": ["p1", "p2", "p3"],
        "rep": range(1, random.integers(2, 4)),
    }
    runs = pd.MultiIndex.from_product(design.values(), names=design).to_frame(index=False)
    cost = random.normal(100, 1, len(runs))
    for name in ("method", "size", "instance"):
        cost += 8 * random.permutation(3)[pd.factorize(runs[name])[0]]
    return runs.assign(cost=cost.round(random.integers(3)))


def figures(path, *roles, **options):
    """The ranking and the analysis of variance, without their names."""
    experiment = read_table(path, None, *roles, [], **options)
    found = Findings(adjusted(experiment, None, "cost", None, None, ()), None, 2)
    ranking = found.ranking.drop(columns=experiment.factors)
    tables = (ranking, found.anova)
    return np.concatenate(
        [table.select_dtypes("number").to_numpy(float).ravel() for table in tables]
    )


@pytest.mark.parametrize("shape", ["long", "problems", "settings"])
@pytest.mark.parametrize("seed", range(14))
def test_awkward_names_change_no_figure(tmp_path, seed, shape):
    random = np.random.default_rng(seed)
    runs = simulated(random)
    words = [str(word) for word in np.roll(AWKWARD, seed)]
    names = dict(zip(["method", "size"], random.permutation(words[:2]).tolist(), strict=True))
    levels = {
        column: dict(
            zip(runs[column].unique(), random.permutation(words[2:]).tolist(), strict=False)
        )
        for column in ("method", "instance")
    }

    def written(runs, names):
        factors = ["method", "size"]
        wide = None if shape == "long" else shape
        if wide:
            across = "instance" if wide == "problems" else "method"
            rows = [name for name in runs.columns[:-1] if name != across]
            rows.sort(key=lambda name: name != "instance")
            runs = runs.pivot_table("cost", rows, across, sort=False).reset_index()
            factors = [name for name in factors if name != across]
        runs.rename(columns=names).to_csv(tmp_path / "t.csv", index=False)
        problem = None if wide == "problems" else "instance"
        return ([names.get(name, name) for name in factors], problem), wide

    roles, wide = written(runs, {})
    expected = figures(tmp_path / "t.csv", *roles, wide=wide)
    roles, wide = written(runs.replace(levels), names)
    np.testing.assert_allclose(figures(tmp_path / "t.csv", *roles, wide=wide), expected)
    try:
        guessed = figures(tmp_path / "t.csv", None, None)
    except InputError as error:
        assert "--" in str(error)
    else:
        np.testing.assert_allclose(guessed, expected)
