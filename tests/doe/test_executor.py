"""What a study makes of timeouts, shared files and a table that it cannot write."""

import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import analysis
import doe
from doe.executor import Options
from doe.study.document import from_file
from doe.study.reading import read_study
from doe.wiring import conduct

ONCE = {"problems": ["p"], "replications": 1}
CONFIGS = Path(__file__).parents[2] / "configs"


def timed(lab, timeout, levels, jobs=1, retry_failed=False):
    target = {"command": "sleep {a}", "cost": "seconds"}
    study = lab.study(target=target, factors={"a": levels}, timeout=timeout, **ONCE)
    return conduct(read_study(study), Path("out"), Options(jobs, None, retry_failed), report=None)


def test_timeouts_are_results_when_the_cutoff_is_part_of_the_study(lab, capsys, monkeypatch):
    monkeypatch.setattr("doe.executor.FIRST_RUNS", 1)
    done = timed(lab, 0.05, [600, 601, 602], jobs=2)
    assert done.clean
    assert done.runs["status"].tolist() == ["timeout"] * 3
    assert done.runs["cost"].isna().all()
    assert done.runs["seconds"].min() >= 0.05
    said = capsys.readouterr().err
    assert "3 runs reached the cutoff of 0.05 s" in said
    assert "may disturb their wall times" in said
    assert "failed" not in said
    assert timed(lab, 0.05, [600, 601, 602], retry_failed=True).runs.equals(done.runs)


def test_stored_runs_follow_a_changed_cutoff(lab):
    statuses = [timed(lab, timeout, [0.5, 0.6]).runs["status"][0] for timeout in (0.05, 60, 0.4)]
    assert statuses == ["timeout", "ok", "timeout"]


def test_a_cost_of_minus_infinity_is_named_and_the_user_is_told(lab, capsys):
    lab.write(
        "target.py", "import numpy\ndef run(p, s, seed): return numpy.log10((s['a'] - 2) ** 2)"
    )
    runs = lab.run(factors={"a": [1, 2, 3]}, jobs=1, **ONCE)
    assert "the cost was -inf" in runs["reason"][1]
    assert "1 run had an infinite cost at the good end" in capsys.readouterr().err


def test_runs_that_share_a_file_get_a_warning_and_own_folders_mend_it(lab, capsys):
    lab.write(
        "solve.sh",
        '#!/bin/sh\necho $1 >> log; echo 0 > "mine-$1"; echo $1 > result.txt\n'
        'sleep 0.2; echo 1 > "mine-$1"; cat result.txt',
    )
    study = {"factors": {"a": [1, 2, 3, 4, 5, 6, 7, 8]}, **ONCE}
    lab.run(target={"command": "./solve.sh {a}"}, **study)
    said = capsys.readouterr().err
    assert "write over result.txt. " in said
    assert "folder: own" in said
    runs = lab.run(target={"command": "./solve.sh {a}", "folder": "own"}, **study)
    assert runs["cost"].tolist() == study["factors"]["a"]
    assert "Warning" not in capsys.readouterr().err


def test_a_table_that_is_open_in_excel_stops_nothing_and_misleads_nothing(lab, capsys, monkeypatch):
    held, report = Path("out/runs.csv"), Path("out/anova.csv")

    def refusing(method):
        def refuse(path, *given, **named):
            if held in (path, *given) or report in (path, *given):
                raise PermissionError(13, "Permission denied", str(held))
            return method(path, *given, **named)

        return refuse

    lab.run(jobs=1)
    report.write_text("earlier")
    study = {"factors": {"a": [-5, 1, 2]}, "confirm": {"top": 1, "replications": 2}, "jobs": 1}
    with monkeypatch.context() as patch:
        for name in ("open", "replace", "unlink"):
            patch.setattr(Path, name, refusing(getattr(Path, name)))
        assert len(lab.run(report=True, **study)) == 12
    (message,) = [line for line in capsys.readouterr().err.splitlines() if "out of date" in line]
    assert message.startswith("out/runs.csv and out/anova.csv are out of date")
    assert report.read_text() == "earlier"
    assert pd.read_csv("out/ranking.csv")["a"][0] == -5
    assert Path("out/report.html").exists()
    assert -5 in set(pd.read_csv("out/confirmation.csv")["a"])
    lab.calls()
    lab.run(**study)
    assert (len(pd.read_csv(held)), lab.calls()) == (12, 0)


def test_messages_name_an_option_as_the_user_gives_it(lab, capsys):
    study = lab.study(target={"command": "false {a} {b}", "cost": "seconds"})
    with pytest.raises(doe.StudyError, match="add retry_failed=True to run"):
        doe.run_study(study, jobs=1)
    with pytest.raises(doe.StudyError, match="add --retry-failed to run"):
        conduct(read_study(study), Path("out"), Options(1), report=None)
    doe.run_study(study | ONCE, jobs=2, out="few")
    said = capsys.readouterr().err
    assert "use jobs=1 or" in said
    assert "--" not in said


@pytest.mark.skipif(not shutil.which("minisat"), reason="minisat is not installed")
def test_minisat_is_tuned_for_par10_from_a_study_file_alone(lab):
    shutil.copy(CONFIGS / "minisat.yaml", ".")
    generator = runpy.run_path(str(CONFIGS / "random_sat.py"))
    generator["write_problems"](Path("sat"), count=2, variables=30)
    Path("sat/hard.cnf").write_text(generator["formula"](600, seed=1))
    values = from_file(Path("minisat.yaml")).values
    small = {"timeout": 0.2, "replications": 1, "confirm": False}
    small["factors"] = values["factors"] | {"decay": [0.95]}
    runs = doe.run_study(values | small, out="out", jobs=1, report=False)
    assert runs["status"].eq("timeout").equals(runs["problem"].str.contains("hard"))
    assert set(runs["status"]) == {"ok", "timeout"}
    assert runs["growth"].isna().equals(runs["restarts"].eq("-luby"))
    best = analysis.analyse("out").best_per_problem.set_index("problem")
    assert best["mean_cost"]["sat/hard.cnf"] == pytest.approx(10 * 0.2)


def test_without_a_report_the_command_gives_tables_and_the_answer_and_draws_nothing(lab):
    lab.write("s.yaml", json.dumps(lab.study()))
    script = (
        "import sys, doe.run; doe.run.main(['s.yaml', '--no-report']);"
        " print('matplotlib' in sys.modules)"
    )
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "Answer: use this setting" in said
    assert said.endswith("False\n")
    assert json.loads(Path("results/s/best.json").read_text())["setting"]["a"] == 1
    assert Path("results/s/ranking.csv").exists()
    assert not Path("results/s/report.html").exists()
