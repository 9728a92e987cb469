import hashlib
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.effects.estimability import describe
from doe.designs.fractions import grid
from doe.preview import design_details
from doe.study.reading import read_study
from doe.study.runs import canonical

RANGES = {
    "x": {"low": -1, "high": 3},
    "y": {"low": 0.001, "high": 10, "log": True},
    "n": {"low": 1, "high": 16, "integer": True},
}


@pytest.fixture
def design(lab):
    return lambda design, factors: pd.DataFrame(
        read_study(lab.study(design=design, factors=factors)).design.settings
    )


def same(count, levels):
    return {f"f{number:02}": list(levels) for number in range(count)}


def strength(settings):
    """The largest t for which any t factors show every combination of their levels equally
    often.
    """
    for size in range(1, settings.shape[1] + 1):
        for names in map(list, combinations(settings, size)):
            counts = settings.value_counts(names)
            if counts.nunique() > 1 or len(counts) < settings[names].nunique().prod():
                return size - 1
    return settings.shape[1]


@pytest.mark.parametrize(
    ("factors", "levels", "resolution", "size"),
    [
        (3, 2, 3, 4),
        (7, 2, 3, 8),
        (4, 2, 4, 8),
        (7, 2, 4, 16),
        (5, 2, 5, 16),
        (7, 2, 5, 64),
        (8, 2, 5, 64),
        (11, 2, 5, 128),
        (15, 2, 3, 16),
        (4, 3, 3, 9),
        (4, 3, 4, 27),
        (5, 3, 5, 81),
        (10, 3, 4, 81),
        (13, 3, 3, 27),
    ],
)
def test_fractions_have_the_resolution_asked_at_the_textbook_size(
    design, factors, levels, resolution, size
):
    settings = design({"type": "fraction", "resolution": resolution}, same(factors, range(levels)))
    assert len(settings) == size
    assert strength(settings) >= resolution - 1


@pytest.mark.parametrize("factors", [2, 7, 11, 19, 27, 35])
def test_plackett_burman_is_balanced_and_orthogonal(design, factors):
    signs = design("plackett-burman", same(factors, (-1, 1))).to_numpy()
    assert not signs.sum(axis=0).any()
    assert (signs.T @ signs == len(signs) * np.eye(factors)).all()
    assert len(signs) <= factors + 5


def test_a_subset_of_mixed_levels_is_nearly_balanced(design):
    settings = design(
        {"type": "subset", "reduction": 3},
        {"a": [1, 2, 3], "b": list("uvwxyz"), "c": [True, False], "d": [1, 2, 3]},
    )
    assert len(settings) == 108 / 3
    assert strength(settings) >= 1


def test_box_behnken_runs_the_middles_of_edges_and_the_centre(design):
    points = design("box-behnken", same(4, (-1, 0, 1))).to_numpy()
    assert sorted(np.abs(points).sum(axis=1)) == [0] + [2] * 24


@pytest.mark.parametrize(
    "kind",
    [
        "box-behnken",
        "central-composite",
        {"type": "central-composite", "face": "faced"},
        "latin-hypercube",
        "sobol",
        "fraction",
        "plackett-burman",
    ],
)
def test_no_design_leaves_a_range(design, kind):
    settings = design(kind, RANGES)
    assert all(
        settings[name].between(span["low"], span["high"]).all() for name, span in RANGES.items()
    )
    assert settings["n"].dtype == int
    assert settings["y"].min() < 0.002 < 5 < settings["y"].max()


@pytest.mark.parametrize("kind", ["latin-hypercube", "sobol"])
def test_samples_have_one_point_in_each_stratum(design, kind):
    settings = design({"type": kind, "points": 16}, RANGES)
    for strata in ((settings["x"] + 1) * 4, (np.log10(settings["y"]) + 3) * 4, settings["n"] - 1):
        assert sorted(strata.astype(int)) == list(range(16))


def test_settings_are_the_same_under_either_library_and_any_order_of_lists(design):
    """The digest was taken under pyDOE2 1.3 and under pydoe 1.8."""
    found = []
    for kind in (
        "fraction",
        "subset",
        "plackett-burman",
        "box-behnken",
        "central-composite",
        "sobol",
        "latin-hypercube",
    ):
        factors = same(9 if kind == "plackett-burman" else 5, (1, 2, 3))
        one = sorted(map(canonical, design(kind, factors).to_dict("records")))
        turned = {name: levels[::-1] for name, levels in reversed(factors.items())}
        assert sorted(map(canonical, design(kind, turned).to_dict("records"))) == one
        found += one if kind not in ("sobol", "latin-hypercube") else []
    assert hashlib.sha256("".join(found).encode()).hexdigest()[:12] == "bdf30d085b79"


def test_what_a_design_can_estimate_comes_from_its_settings(design):
    lines = describe(
        design({"type": "fraction", "resolution": 4}, dict.fromkeys("abcd", (0, 1))), {}
    )
    assert lines[:2] == ["Resolution IV.", "4 of 4 main effects can be estimated free of aliases."]
    assert "a:b: aliased with c:d" in lines
    lines = describe(design("plackett-burman", same(8, (0, 1))), {})
    assert lines[2] == "0 of 8 main effects can be estimated free of aliases."
    assert lines[3].startswith("f00: partly aliased with f01:f02, ")
    # In 12 runs, with all 21 interactions of the other seven.
    assert lines[3].endswith("and 17 more")


@pytest.mark.parametrize("kind", ["central-composite", "box-behnken", "sobol"])
def test_a_planted_optimum_is_recovered_and_confirmed(lab, kind, unrendered, capsys):
    lab.write(
        "target.py",
        "import math, random\ndef run(problem, s, seed):\n"
        "    x, y, n = s['x'] - 0.4, math.log10(s['y']) + 1.5, (s['n'] - 11) / 4\n"
        "    return x * x + y * y + n * n + x * y / 2 + random.Random(seed).gauss(0, 0.02)",
    )
    lab.run(design=kind, factors=RANGES, confirm=True, seeds="independent", report=kind == "sobol")
    best = analysis.analyse("out").recommended
    assert (best["x"], np.log10(best["y"]), best["n"]) == pytest.approx((0.4, -1.5, 11), abs=0.05)
    assert (
        pd.read_csv("out/confirmation.csv").groupby("confirm_role")["cost"].mean().idxmin()
        == "recommended"
    )
    # Only the fresh runs cross 0, so their gain is in another unit than the study's.
    said = capsys.readouterr().err
    assert "Mean cost" in said
    assert "disagree" not in said


def test_the_optimum_of_effects_that_multiply_is_recovered(lab):
    lab.write(
        "target.py",
        "import math, random\ndef run(problem, s, seed):\n"
        "    x, y = s['x'] - 0.4, s['y'] - 0.3\n"
        "    return math.exp((x * x + y * y + x * y / 2) / 2 + random.Random(seed).gauss(0, 0.1))",
    )
    factors = {name: {"low": -1, "high": 3} for name in "xy"}
    lab.run(design="central-composite", factors=factors, seeds="independent")
    found = analysis.analyse("out")
    assert found.importance["matters"].all()
    assert [found.recommended[name] for name in "xy"] == pytest.approx([0.4, 0.3], abs=0.1)


@pytest.mark.parametrize("sizes", [[2, 3, 4], [1], [3, *[1] * 70, 2]])
def test_a_grid_counts_with_the_last_factor_fastest(sizes):
    assert list(map(tuple, grid(sizes))) == list(product(*map(range, sizes)))


def test_the_full_design_reuses_the_runs_of_a_fraction_and_of_a_list(lab):
    factors = dict.fromkeys("abc", (1, 2, 3))
    lab.run(factors=factors, design=[{"c": 1, "a": 2, "b": 3.0}])
    lab.run(factors=factors, design={"type": "fraction", "resolution": 3})
    assert len(lab.run(factors=factors)) == lab.calls() == 27 * 4


@pytest.mark.parametrize(("factors", "most"), [(40, 4096), (60, 8192)])
def test_a_fraction_of_many_factors_keeps_all_two_way_interactions_apart(lab, factors, most):
    study = read_study(lab.study(design="fraction", factors=same(factors, [-1, 1])))
    signs = pd.DataFrame(study.design.settings).to_numpy(np.float32).T
    columns = np.array([*signs, *(one * other for one, other in combinations(signs, 2))])
    assert np.array_equal(columns @ columns.T, signs.shape[1] * np.eye(len(columns)))
    assert signs.shape[1] <= most
    assert "  Resolution V." in design_details(study)


@pytest.mark.parametrize(
    ("factors", "levels", "asked"), [(7, 2, 3), (8, 2, 5), (9, 2, 6), (6, 3, 4)]
)
def test_a_fraction_knows_its_resolution(lab, factors, levels, asked):
    keys = {"type": "fraction", "resolution": asked}
    built = read_study(lab.study(design=keys, factors=same(factors, range(levels)))).design
    assert built.resolution == strength(pd.DataFrame(built.settings)) + 1
