"""A search that ends before its budget does."""

import random

import pytest

from benchmarks.simulating import driven

SMALL = {"problems": ["p", "q"], "factors": {"a": [1, 2, 3], "b": [0, 5]}}


def noisy(problem, setting, seed):
    return sum(setting.values()) + random.Random(f"{seed} {setting}").gauss(0, 0.1)


def test_a_space_is_used_up_at_the_limit_on_seeds():
    engine = driven(SMALL | {"search": {"budget": 100}, "replications": 1}, noisy)
    verdict = " ".join(engine.findings().verdict)
    assert len(engine.tuning.runs) == 12
    assert "88 of its budget of 100 runs left, because the space is used up" in verdict
    assert "larger budget" not in verdict


def test_a_small_space_with_noise_gets_more_seeds():
    engine = driven(SMALL | {"search": {"budget": 100}}, noisy)
    assert len(engine.tuning.runs) > 60
    assert "used up" not in " ".join(engine.findings().verdict)


def test_patience_ends_a_search_and_it_says_what_was_left():
    keys = {"problems": ["p"], "factors": {"a": list(range(8))}}
    engine = driven(keys | {"search": {"budget": 600, "patience": 40}}, noisy)
    spent, findings = len(engine.tuning.runs), engine.findings()
    assert 40 < spent < 300
    assert findings.recommended == {"a": 0}
    said = f"{600 - spent} of its budget of 600 runs left, because 40 runs brought no new best"
    assert said in " ".join(findings.verdict)


@pytest.mark.parametrize(("more", "goes_on"), [({"budget": 300}, False), ({"patience": 40}, True)])
def test_only_more_patience_reopens_a_search_that_ran_out_of_it(lab, more, goes_on):
    keys = {"factors": {"a": list(range(30))}, "replications": 50, "jobs": 1}
    search = {"budget": 200, "patience": 8}
    first = lab.run(search=search, **keys)
    lab.calls()
    runs = lab.run(search=search | more, **keys)
    assert lab.calls() == len(runs) - len(first)
    assert (len(runs) > len(first)) == goes_on
