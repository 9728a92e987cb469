import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import analysis
from agavrp.space.description import described
from agavrp.space.factors import Factor, RangeSpec
from agavrp.space.space import Space
from analysis.ranking.confirmation import gains
from tests.analysis.studies import grid


def test_the_verdict_names_what_matters_what_to_set_and_the_edge():
    runs = grid(5, rate=[0.1, 0.2, 0.3], idle="xy", problem="pqrs")
    runs["cost"] += 20 * runs["rate"]
    findings = analysis.analyse(runs, ["rate", "idle"])
    text = " ".join(findings.verdict)
    assert re.match(
        r"rate \(\d+\.\d% of the variance\) matters\. There is no evidence that idle", text
    )
    assert "recommend rate = 0.1" in text
    assert "rate lies at the edge" in text
    assert findings.ranking["could_be_best"].tolist() == [True] * 2 + [False] * 4
    assert findings.ranking["p_top5"].sum() == pytest.approx(5)
    assert findings.repeatability.correlation > 0.8


def test_pure_noise_is_called_noise():
    findings = analysis.analyse(grid(4, a=range(4), b=range(5), problem="pq"), ["a", "b"])
    assert "but no effect supports it" in " ".join(findings.verdict)
    assert findings.ranking["could_be_best"].mean() > 0.8
    assert findings.ranking["p_top5"].max() < 0.7


def test_costs_that_pile_up_at_the_optimum_are_flagged():
    runs = grid(30, a="xyz")
    assert not any(analysis.analyse(runs, ["a"]).diagnostics["concern"])
    piled = analysis.analyse(runs.assign(cost=100 + (runs["cost"] - 0.5).clip(0)), ["a"])
    assert piled.diagnostics["concern"].str.contains("pile up").any()
    assert piled.scale == "rank"
    assert piled.anova.loc["a", "p_rank"] > 0


def test_a_gain_is_a_paired_t_interval():
    from scipy import stats

    base, own = np.array([10, 20, 30, 40.0]), np.array([9, 18, 29.5, 38])
    runs = pd.DataFrame({"a": [0] * 4 + [1] * 4, "seed": [1, 2, 3, 4] * 2, "cost": [*base, *own]})
    runs = runs.assign(
        status="ok", confirm_scope="study", confirm_role=np.where(runs["a"], "rank 1", "baseline")
    )
    row = gains(runs, ["a"], "cost").table.iloc[0]
    assert (row["low"], row["high"]) == pytest.approx(
        stats.ttest_rel(base, own).confidence_interval()
    )
    assert row["confirmed"]
    assert not gains(runs, ["a"], "cost", goal="maximize").table["confirmed"].any()


def test_a_surface_that_does_not_fit_says_so():
    runs = grid(3, x=np.linspace(-1, 1, 5), y=np.linspace(-1, 1, 5))
    bowl = runs.assign(cost=0.01 * runs["cost"] + (runs["x"] - 3) ** 2 + runs["y"] ** 2)
    findings = analysis.analyse(bowl, ["x", "y"], continuous=["x", "y"])
    assert findings.recommended == pytest.approx({"x": 1, "y": 0}, abs=0.01)
    assert findings.effects.lack_of_fit.p > 0.05
    assert (
        analysis.analyse(
            bowl.eval("cost = cost + x ** 3"), ["x", "y"], continuous=["x", "y"]
        ).effects.lack_of_fit.p
        < 1e-6
    )


SHAPES = {
    "one run": (grid(1, a=[1]), ["a"]),
    "one run a level": (grid(1, a="xyz"), ["a"]),
    "all the same": (grid(2, a="xy", b=[1, 2], problem="pq").assign(cost=3.0), ["a", "b"]),
    "no noise": (grid(2, a=[1, 2, 3], b=[1, 2], problem="pq").eval("cost = a + b"), ["a", "b"]),
    "a few runs of many": (
        grid(2, a=[1, 2, 3], b=[1, 2, 3], c="xy", problem="pqr").sample(7, random_state=0),
        list("abc"),
    ),
    "fifty problems": (grid(1, a="xyz", problem=range(50)), ["a"]),
    "ten factors": (grid(1, **dict.fromkeys("abcdefghij", (0, 1))), list("abcdefghij")),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("shape", SHAPES)
def test_a_report_is_written_for_any_shape_of_study(tmp_path, shape):
    findings = analysis.analyse(*SHAPES[shape])
    page = re.sub(r'"data:[^"]*"', "", analysis.write_report(findings, tmp_path).read_text())
    assert findings.verdict
    assert not re.search(r"\bnan\b|src=\"|href=(?!\"#)", page)


def test_figures_draw_on_the_axes_given():
    findings = analysis.analyse(grid(2, a=["$x^$", "_y"], b=[1, 2], problem="pq"), ["a", "b"])
    figure, axes = pyplot.subplots(1, 2)
    assert analysis.plot_main_effect(findings, "a", axes[0]) is axes[0]
    assert axes[0].lines[0].get_ydata() == pytest.approx(
        findings.level_means["mean"][:2].to_numpy()
    )
    assert len(analysis.plot_interaction(findings, "b", "a", axes[1]).get_legend().texts) == 2
    figure.canvas.draw()
    pyplot.close(figure)


def test_a_fitted_optimum_stays_near_the_values_that_were_run():
    runs = grid(3, x=[4.0, 5, 6]).eval("cost = cost / 100 + x")
    space = Space([Factor("x", span=RangeSpec(low=0, high=10))])
    runs.attrs = {"space": described(space), "fixed": {}, "continuous": ["x"]}
    assert analysis.analyse(runs, ["x"]).recommended["x"] == pytest.approx(3, abs=0.01)
