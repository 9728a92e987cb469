"""The flags of ``python -m analysis``."""

import sys

import pytest

from analysis.__main__ import main
from analysis.report import writing

TABLE = "a,status,cost\np,ok,10\np,ok,12\nq,ok,1\nq,timeout,60\n"


@pytest.fixture
def findings_of(tmp_path, monkeypatch):
    """The findings that the command would write."""
    (tmp_path / "t.csv").write_text(TABLE)
    written = []
    monkeypatch.setattr(writing, "write_report", lambda findings, out: written.append(findings))

    def run(flags):
        monkeypatch.setattr(sys, "argv", ["analysis", str(tmp_path / "t.csv"), *flags.split()])
        assert main() == 0
        return written[-1]

    return run


@pytest.mark.parametrize(("rule", "cost"), [("1e3", 1000), ("PAR10", 600), ("par2", 120)])
def test_a_failure_costs_what_the_flag_says(findings_of, rule, cost):
    assert findings_of(f"--failures {rule} --scale raw").runs.cost.tolist() == [10, 12, 1, cost]


def test_the_scale_reaches_the_analysis_and_the_command_to_repeat_it(findings_of):
    experiment = findings_of("--scale rank --failures par10").experiment
    assert experiment.scale == "rank"
    assert experiment.provenance["command"].endswith(" t.csv --failures par10 --scale rank")


def test_an_unknown_rule_for_failures_is_refused(findings_of, capsys):
    with pytest.raises(SystemExit):
        findings_of("--failures parrot")
    assert "not 'parrot'" in capsys.readouterr().err
