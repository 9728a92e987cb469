"""Studies shaped like real ones, on which a verdict can be confidently wrong."""

import random
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.anova import AnovaRM

import analysis
from analysis.advice.claims import Kind
from benchmarks.calibration import kinds
from benchmarks.calibration.counting import crossed, factorial, rates, subjects
from tests.analysis.studies import grid

CASES = Path(__file__).with_name("cases")


def case(name, **options):
    runs = pd.read_csv(CASES / f"{name}.csv")
    return analysis.analyse(
        runs, [column for column in runs if column not in ("problem", "status", "cost")], **options
    )


def test_a_solver_that_times_out_is_not_recommended():
    findings = case("timeouts")
    assert findings.recommended == {"solver": "robust"}
    assert findings.ranking["solver"].iloc[0] == "robust"


def test_one_diverged_setting_leaves_the_rest_apart():
    findings = case("one_diverged")
    assert findings.recommended == {"step": 3}
    assert findings.ranking["could_be_best"].tolist() == [True, False, False, False]


def test_reordered_rows_give_the_same_verdict():
    one, other = case("unreplicated"), case("unreplicated_reordered")
    assert one.verdict == other.verdict
    pd.testing.assert_frame_equal(one.anova, other.anova)
    assert one.anova["df"].to_dict() == {"method": 2, "kernel": 3, "Residual": 6}


@pytest.mark.parametrize("factors", [["algorithm", "variant"], ["variant", "algorithm"]])
def test_a_nested_factor_gets_its_own_share(factors):
    findings = analysis.analyse(pd.read_csv(CASES / "nested.csv"), factors)
    shares = findings.importance.set_index("factor")["share"].to_dict()
    assert shares == pytest.approx({"algorithm": 200 / 204, "variant": 2 / 204})
    assert findings.recommended == {"algorithm": "sa", "variant": "sa-fast"}
    means = findings.level_means.set_index("level")["mean"]
    assert means[["ga", "sa", "ga-small", "sa-slow"]].tolist() == pytest.approx(
        [20.5, 10.5, 20, 11]
    )


def test_shares_add_up_to_no_more_than_the_whole():
    assert case("share_over_100").anova["share"].sum() <= 1 + 1e-12


def test_levels_that_span_decades_are_fitted_on_a_log_axis():
    findings = case("log_factor")
    assert findings.recommended["lr"] == pytest.approx(1e-3, rel=0.3)
    assert not subjects(findings, Kind.TRY_BEYOND)


def test_what_an_empty_cell_hides_is_blank_with_a_note():
    runs = grid(3, cyl=[4, 6, 8], gear=[3, 4, 5]).query("not (cyl == 8 and gear == 4)")
    findings = analysis.analyse(runs, ["cyl", "gear"])
    means = findings.level_means.set_index(["factor", "level"])
    assert means.index[means["mean"].isna()].tolist() == [("cyl", "8"), ("gear", "4")]
    assert means["note"].str.startswith("not estimable").sum() == 2
    assert means.loc[("cyl", "4"), "mean"] == pytest.approx(runs.query("cyl == 4")["cost"].mean())
    assert findings.tukey["difference"].isna().sum() == 4


def test_with_common_seeds_f_is_that_of_a_repeated_measures_analysis():
    runs = crossed(factorial(a=range(2), b=range(3)), 1, 8)
    runs["cost"] = np.random.default_rng(0).normal(size=len(runs))
    expected = AnovaRM(runs, "cost", "seed", ["a", "b"]).fit().anova_table
    table = analysis.analyse(runs, ["a", "b"], scale="raw").anova
    assert table.loc[["a", "b", "a:b"], "F"].tolist() == pytest.approx(expected["F Value"].tolist())
    assert table.loc["a", ["p", "error_df"]].tolist() == pytest.approx(
        [expected.loc["a", "Pr > F"], 7]
    )


def test_a_factor_that_is_never_read_has_no_effect_on_common_seeds():
    runs = crossed(factorial(a=range(2), unread=range(3)), 2, 3)
    runs["cost"] = [
        random.Random(f"{row.a} {row.problem} {row.seed}").random() for row in runs.itertuples()
    ]
    findings = analysis.analyse(runs, ["a", "unread"])
    assert findings.importance["p"][1] == 1
    assert findings.tukey.query("factor == 'unread'")["p"].eq(1).all()


def test_the_verdict_says_which_problems_want_which_level():
    runs = grid(8, mode="xy", idle=[1, 2], problem=["big", "huge", "small", "tiny"])
    runs["cost"] += 4 * ((runs["mode"] == "x") == runs["problem"].isin(["big", "huge"]))
    findings = analysis.analyse(runs, ["mode", "idle"])
    assert findings.importance["varies_by_problem"].tolist() == [True, False]
    assert "y on big and huge; x on small and tiny" in " ".join(findings.verdict)
    assert "mode" not in subjects(findings, Kind.NO_EVIDENCE)


def test_rare_disasters_make_the_mean_and_the_ranks_disagree():
    runs = grid(100, mode=["bold", "safe"])
    runs["cost"] += np.where(runs["mode"] == "safe", 5, np.where(runs.index % 20 == 0, 500, 0))
    findings = analysis.analyse(runs, ["mode"])
    assert findings.scale == "rank"
    assert subjects(findings, Kind.RANKS_DISAGREE) == [{"mode": "safe"}]
    assert findings.recommended == {"mode": "safe"}


def test_times_that_multiply_are_tested_as_logarithms():
    runs = grid(20, a=[1, 2, 3], b=[1, 2])
    findings = analysis.analyse(runs.eval("cost = exp(cost + a)"), ["a", "b"])
    assert findings.scale == "log"
    assert "logarithms" in " ".join(findings.verdict)


@pytest.mark.parametrize(
    ("levels", "advised"),
    [
        ([10, 20, 30], True),
        ([0, 0.1, 0.2], False),
        ([False, True], False),
        ([1, 2, 3], False),
        ([1, 5, 9], False),
        ([10, 20], False),
    ],
)
def test_going_beyond_is_advised_only_where_there_is_a_beyond(levels, advised):
    runs = grid(6, a=levels)
    runs["cost"] += 10 * runs["a"].rank(method="dense")
    assert bool(subjects(analysis.analyse(runs, ["a"]), Kind.TRY_BEYOND)) == advised


@pytest.mark.parametrize("home", [1, 2, 3])
def test_a_factor_without_evidence_stays_at_the_baseline(home):
    runs = grid(4, a=[1, 2], idle=[1, 2, 3]).eval("cost = cost + 9 * a")
    assert subjects(analysis.analyse(runs, ["a", "idle"]), Kind.FREE) == ["idle"]
    runs.attrs["baseline"] = {"a": 2, "idle": home}
    assert analysis.analyse(runs, ["a", "idle"]).recommended == {"a": 1, "idle": home}


def test_a_conditional_factor_is_judged_only_where_it_is_active():
    runs = pd.concat(
        [grid(8, mode=["on"], size=[1, 2, 3]), grid(8, 1, mode=["off"], size=[np.nan])]
    )
    runs["cost"] += 9 * (runs["mode"] == "on")
    findings = analysis.analyse(runs, ["mode", "size"])
    assert findings.importance["matters"].tolist() == [True, False]
    assert findings.recommended == {"mode": "off"}
    means = findings.level_means.query("factor == 'size'")["mean"]
    assert means.tolist() == pytest.approx(runs.groupby("size")["cost"].mean().tolist())


def figures(findings, names):
    def keyed(table, keys):
        return table.replace(names).astype(dict.fromkeys(keys, str)).set_index(keys).sort_index()

    tukey = findings.tukey.replace(names)
    return [
        findings.anova.drop(columns="note"),
        findings.importance.drop(columns="recommended"),
        keyed(findings.ranking, list("abc")),
        keyed(findings.level_means, ["factor", "level"]),
        pd.DataFrame(np.sort(tukey[["p"]].to_numpy(float), axis=0)),
        pd.DataFrame([findings.recommended]).replace(names),
        pd.DataFrame([findings.repeatability or ()]),
    ]


@settings(max_examples=20)
@given(
    st.integers(0, 10**6),
    st.integers(1, 3),
    st.integers(1, 3),
    st.booleans(),
    st.sampled_from([1, 0.8, 0.5]),
)
def test_shuffling_rows_and_renaming_levels_changes_no_figure(seed, problems, seeds, common, kept):
    rng = np.random.default_rng(seed)
    chosen = pd.DataFrame(product("pqr", "stu", "vw"), columns=list("abc")).sample(
        frac=kept, random_state=rng
    )
    runs = crossed(chosen, problems, seeds, common)
    runs["cost"] = rng.normal(size=len(runs)) + 2 * (runs["a"] == "p")
    names = dict(zip("pqrstuvw", rng.permutation(list("ABCDEFGH")).tolist(), strict=True))
    other = runs.sample(frac=1, random_state=rng).replace(names)
    back = {new: old for old, new in names.items()}
    pairs = zip(
        figures(analysis.analyse(runs, list("abc")), back),
        figures(analysis.analyse(other, list("abc")), back),
        strict=True,
    )
    for one, two in pairs:
        pd.testing.assert_frame_equal(one, two, atol=1e-7)


@pytest.mark.parametrize(
    "kind", ["shared-luck", "terrible-level", "plackett-burman", "race", "holdout"]
)
def test_claims_are_seldom_wrong(kind):
    """A few studies, to catch a gross fault. benchmarks/calibration counts properly."""
    for claim, rate in rates(kinds.KINDS[kind], 25).items():
        assert rate > 0.7 if claim == "a real effect is found" else rate <= 0.2, claim


def test_a_noisy_rare_level_does_not_pass_for_a_difference_between_problems():
    def marks(rng):
        runs = crossed(factorial(a=range(3)), 4, 18, common=False).query("a > 0 or seed % 6 == 0")
        cost = 100 + rng.normal(size=len(runs)) * np.where(runs["a"] == 0, 3, 1)
        found = analysis.analyse(runs.assign(cost=cost), ["a"], scale="raw")
        return {"varies": found.importance["varies_by_problem"][0]}

    assert rates(marks, 40)["varies"] <= 0.2


@pytest.mark.parametrize("continuous", ["", "xyz"])
@pytest.mark.parametrize("order", ["xyzw", "wzyx"])
def test_factors_that_change_together_get_no_credit_and_no_new_setting(order, continuous):
    settings = pd.DataFrame({"x": [1, 2, 2], "y": [5, 3, 9], "z": [7, 7, 8], "w": list("aab")})
    runs = crossed(settings.assign(true=[2, 0, 1]), 4, 5)
    runs["cost"] = 100 + runs["true"] + np.random.default_rng(0).normal(0, 0.3, len(runs))
    found = analysis.analyse(runs, list(order), continuous=list(continuous))
    assert not found.importance["matters"].any()
    assert found.recommended == {"x": 2, "y": 3, "z": 7, "w": "a"}
    assert set(subjects(found, Kind.INSEPARABLE)) == set("xyzw")
    assert "Together they matter" in found.verdict[0]


def test_winning_the_easy_problems_does_not_make_up_for_failing_the_hard_ones():
    runs = crossed(factorial(solver=range(5)), 10, 3)
    is_hard, noise = runs["problem"] < 3, np.random.default_rng(0).lognormal(0, 0.3, len(runs))
    failed = is_hard & (runs["solver"] > 0)
    seconds = np.where(is_hard, 20, np.where(runs["solver"] == 1, 0.4, 1)) * noise
    runs = runs.assign(cost=seconds, status=np.where(failed, "timeout", "ok"))
    found = analysis.analyse(runs.assign(cost=runs["cost"].mask(failed)), ["solver"])
    assert (found.ranking["solver"].iloc[0], found.recommended) == (0, {"solver": 0})
    assert found.best["objective"] == "mean"


def test_few_common_seeds_keep_most_of_the_power_and_the_false_rate():
    found = rates(kinds.KINDS["few-blocks"], 25)
    assert found["a real effect is found"] > 0.55 and found["an idle factor matters"] < 0.15


@pytest.mark.parametrize(
    ("second", "sureness"),
    [("20.0", "runs show that a is the best."), ("10.50", "not show that a is better than b.")],
)
def test_the_answer_to_a_comparison_has_the_other_algorithms(second, sureness):
    costs = [mean + noise for mean in (10, float(second), 30) for noise in (-1, 0, 1)]
    runs = pd.DataFrame({"algorithm": list("aaabbbccc"), "cost": costs})
    said = " ".join(repr(analysis.analyse(runs, ["algorithm"])).split())
    assert f"The others have {second} (b) and 30.0 (c)." in said
    assert sureness in said
