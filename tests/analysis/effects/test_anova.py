import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import analysis
from analysis.ranking.uncertainty import dunnett
from tests.analysis.studies import grid


@pytest.mark.parametrize("name", ["SiRstv", "AtmWtAg", "SmLs01", "SmLs04", "SmLs07", "SmLs09"])
def test_nist_certified_values(reference, name):
    expected = json.loads((reference / "anova/expected.json").read_text())[name]
    data = pd.DataFrame(
        np.loadtxt(reference / "anova" / expected["file"], skiprows=60), columns=["group", "y"]
    )
    table, digits = analysis.anova(data, ["group"], "y"), 4 if name in ("SmLs07", "SmLs09") else 10
    assert table["df"].tolist() == [int(expected[row]["df"]) for row in ("between", "within")]
    assert table.loc["group", "F"] == pytest.approx(
        float(expected["between"]["F"]), rel=10.0**-digits
    )
    assert table["sum_sq"].tolist() == pytest.approx(
        [float(expected[row]["ss"]) for row in ("between", "within")],
        rel=10.0 ** (1 - digits),
        abs=0,
    )


@pytest.mark.parametrize(
    ("name", "response", "factors", "blocks"),
    [
        ("warpbreaks", "breaks", ["wool", "tension"], []),
        ("npk", "yield", ["N", "P", "K"], ["block"]),
        ("Moore_II", "conformity", ["fcategory", "partner.status"], []),
        ("Moore_III", "conformity", ["fcategory", "partner.status"], []),
    ],
)
def test_published_tables_to_the_last_printed_digit(reference, name, response, factors, blocks):
    expected = json.loads((reference / "anova/expected.json").read_text())[name]
    table = analysis.anova(
        pd.read_csv(reference / "anova" / expected["file"]),
        factors,
        response,
        blocks,
        3,
        expected["ss_type"],
    )
    for term, figures in expected["table"].items():
        for column, printed in figures.items():
            half_unit = 0.5001 * 10.0 ** Decimal(printed).as_tuple().exponent
            assert table.loc[term, column.replace("ss", "sum_sq")] == pytest.approx(
                float(printed), abs=half_unit
            )
    for term in expected.get("not_estimable", ()):
        assert table.loc[term, "note"] == "not estimable: confounded with block"
        assert table.loc[term, ["sum_sq", "F", "p"]].isna().all()


@pytest.mark.parametrize("ss_type", [1, 2, 3])
def test_unbalanced_data_with_crossed_blocks_agree_with_a_formula_fit(ss_type):
    runs = grid(a=[1, 2, 3], b="xy", c="uvw", day=[1, 2], rig=[1, 2, 3]).sample(
        frac=0.7, random_state=1
    )
    formula = "cost ~ C(day, Sum) + C(rig, Sum) + C(a, Sum) * C(b, Sum) * C(c, Sum)"
    expected = anova_lm(ols(formula, runs).fit(), typ=ss_type).rename(
        lambda term: term.replace("C(", "").replace(", Sum)", "")
    )
    table = analysis.anova(runs, ["a", "b", "c"], blocks=["day", "rig"], order=3, ss_type=ss_type)
    # In type I, the formula puts a:b before c.
    rows = ["day", "rig", "a", "b", "a:b:c", "Residual"] if ss_type == 1 else table.index
    assert table.loc[rows, ["df", "sum_sq", "p"]].to_numpy() == pytest.approx(
        expected.loc[rows, ["df", "sum_sq", "PR(>F)"]].to_numpy(), nan_ok=True
    )


def test_any_column_name_is_only_a_name():
    runs = grid(a=[1, 2], b="xyz")
    names = {"a": "C", "b": "my factor') + __import__('os", "cost": "yield"}
    table = analysis.anova(runs.rename(columns=names), [names["a"], names["b"]], "yield")
    assert table["sum_sq"].tolist() == pytest.approx(
        analysis.anova(runs, ["a", "b"])["sum_sq"].tolist()
    )


def test_terms_that_cannot_be_estimated_or_tested_say_so():
    half = grid(1, a=[0, 1], b=[0, 1]).assign(c=lambda runs: runs["a"] ^ runs["b"], d=1)
    table = analysis.anova(half, list("abcd"))
    assert table["F"].isna().all()
    assert table["df"].to_dict() == {
        "a": 1,
        "b": 1,
        "c": 1,
        "d": 0,
        "a:b": 0,
        "a:c": 0,
        "b:c": 0,
        "Residual": 0,
    }
    assert table.loc[["c", "d", "a:b"], "note"].tolist() == [
        "aliased with a:b",
        "not estimable: only one level",
        "not estimable: confounded with c",
    ]
    assert "no residual degrees" in analysis.anova(half, ["a", "b"]).loc["a", "note"]


def test_an_empty_cell_costs_the_interaction_a_degree_of_freedom():
    runs = grid(a=[1, 2, 3], b="xyz").query("not (a == 1 and b == 'x')")
    table = analysis.anova(runs, ["a", "b"])
    assert table.loc["a:b", ["df", "note"]].tolist() == [
        3,
        "partly estimable: some combinations of levels were not run",
    ]
    assert table.loc["a", "sum_sq"] == pytest.approx(
        ols("cost ~ b", runs).fit().ssr - ols("cost ~ C(a) + b", runs).fit().ssr
    )
    assert np.isnan(analysis.anova(runs, ["a", "b"], ss_type=3).loc["a", "F"])


def test_an_effect_is_tested_against_its_interaction_with_problem():
    runs = grid(3, a=[1, 2, 3], b="xy", problem="pqrs")
    full = anova_lm(ols("cost ~ C(a) * b * problem", analysis.standardise(runs)).fit())
    expected = stats.f.sf(full.loc["C(a)", "mean_sq"] / full.loc["C(a):problem", "mean_sq"], 2, 6)
    assert analysis.analyse(runs, ["a", "b"]).anova.loc["a", "p_across_problems"] == pytest.approx(
        expected
    )


def test_a_shared_seed_is_a_block():
    runs = grid(1, a=[1, 2, 3], problem="pq", seed_=range(6)).rename(columns={"seed_": "seed"})
    runs["cost"] += 50 * runs["seed"] + 2 * runs["a"]
    table = analysis.analyse(runs, ["a"]).anova
    assert table["df"].to_dict() == {"problem": 1, "shared seed": 10, "a": 2, "Residual": 22}
    assert (
        table.loc["a", "p"]
        < 1e-4
        < 0.5
        < analysis.analyse(runs.drop(columns="seed"), ["a"]).anova.loc["a", "p"]
    )


def test_level_means_and_tukey_agree_with_scipy():
    runs = grid(6, a="wxyz").iloc[:-3]
    findings = analysis.analyse(runs, ["a"])
    groups = [group for _, group in runs.groupby("a")["cost"]]
    theirs, later = stats.tukey_hsd(*groups), np.triu_indices(4, 1)[::-1]
    assert findings.tukey["p"].to_numpy() == pytest.approx(theirs.pvalue[later], abs=1e-6)
    assert findings.tukey["low"].to_numpy() == pytest.approx(
        theirs.confidence_interval().low[later]
    )
    assert findings.level_means[["low", "high"]].to_numpy() == pytest.approx(
        ols("cost ~ 0 + a", runs).fit().conf_int().to_numpy()
    )


@pytest.mark.parametrize(
    ("rivals", "free", "tabled"), [(1, 10, 1.81), (4, 20, 2.30), (9, 60, 2.48)]
)
def test_the_critical_value_is_in_dunnetts_table(rivals, free, tabled):
    assert dunnett(rivals, free) == pytest.approx(tabled, abs=0.011)


def test_lenths_method_finds_the_large_effects_of_a_saturated_design():
    runs = grid(1, a=[-1, 1], b=[-1, 1], c=[-1, 1], d=[-1, 1]).eval("e = a * b * c * d")
    runs["cost"] += 5 * runs["a"] - 4 * runs["b"] * runs["c"]
    findings = analysis.analyse(runs, list("abcde"))
    effects = findings.effects.lenth.set_index("term")["effect"]
    assert effects["a"] == pytest.approx(runs.groupby("a")["cost"].mean().diff().iloc[1])
    small = effects.abs()[effects.abs() < 3.75 * effects.abs().median()]
    # T for 5 df.
    assert findings.effects.lenth["margin"][0] == pytest.approx(
        2.57 * 1.5 * small.median(), rel=0.002
    )
    assert findings.anova.query("p_holm < 0.05").index.tolist() == ["a", "b:c"]
    assert analysis.plot_half_normal(findings).texts
