"""The shipped study files and the examples in the docs all run."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import analysis
import doe
import solver
from doe.study.document import from_file
from doe.study.reading import read_study

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results/paper"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.fixture
def examples(command, tmp_path, monkeypatch, unrendered):
    assert command("doe.examples").returncode == 0
    monkeypatch.chdir(tmp_path)
    return tmp_path / "configs"


def shorten(path):
    """Leave the study with fewer and shorter runs than it asks for, made by one worker."""
    values = from_file(path).values
    values |= {"race": {"budget": 300}} if "race" in values else {"replications": 2}
    if "generations" in values.get("fixed", {}):
        values["fixed"]["generations"] = 3
    path.write_text(json.dumps(values | {"confirm": {"replications": 2}, "jobs": 1}))


@pytest.mark.parametrize("name", ["screening", "surface", "race", "function", "command"])
def test_an_example_study_runs(examples, name):
    shorten(examples / f"{name}.yaml")
    assert doe.run_study(examples / f"{name}.yaml", report=False)["status"].eq("ok").all()
    assert "fresh seeds" in " ".join(analysis.analyse(f"results/{name}").verdict)


@pytest.mark.parametrize("name", ["search", "tradeoff", "splits", "splits_timed"])
def test_the_longer_example_studies_can_be_read(examples, name):
    assert read_study(examples / f"{name}.yaml").most_runs


@pytest.mark.skipif(not shutil.which("cadical"), reason="needs cadical")
def test_the_study_of_cadical_runs_on_the_problems_that_are_generated_for_it(examples):
    subprocess.run([sys.executable, examples / "random_sat.py", "3", "40"], check=True)
    values = from_file(examples / "cadical.yaml").values
    values |= {"search": {"budget": 12, "capping": False}, "confirm": False, "jobs": 1}
    (examples / "cadical.yaml").write_text(json.dumps(values))
    runs = doe.run_study(examples / "cadical.yaml", report=False)
    assert len(runs.attrs["factors"]) == 30
    assert len(runs) >= 10
    assert runs["status"].eq("ok").all()


def test_the_defaults_for_splits_are_what_the_search_found():
    found = json.loads((ROOT / "results/tuning/splits.json").read_text())["setting"]
    for name in from_file(ROOT / "configs/splits.yaml").values["factors"]:
        assert solver.Params(split=True).for_model(name) == pytest.approx(found[name], rel=0.03)


def shortened(name):
    values = from_file(ROOT / f"configs/{name}.yaml").values
    brief = (
        {"generations": 2, "heuristic_rate": 0.5} if name == "comparison" else {"generations": 0}
    )
    if name == "factorial":
        values["problems"] = ["eilon-1", "eilon-6"]
        values["fallback"] = values["fallback"][:2]
        values["confirm"] |= {"replications": 2}
    return values | {"fixed": values["fixed"] | brief, "replications": 1, "jobs": 1}


def test_without_the_published_files_the_papers_study_falls_back_and_says_so(examples, capsys):
    assert read_study(examples / "factorial.yaml").most_runs == 8505
    runs = doe.run_study(shortened("factorial"))
    said = capsys.readouterr().err.splitlines()
    assert "fallback" in said[0]
    assert "AGAVRP_DATA" in said[-1]
    assert runs["problem"].str.startswith("demo").all()
    assert "ublished" not in Path("results/study-fallback/tables.md").read_text(encoding="utf-8")


def test_with_them_our_figures_stand_beside_the_published(examples, reference, command):
    doe.run_study(shortened("factorial"), out="factorial")
    theirs = pd.read_csv("factorial/published_top.csv")
    ranking = pd.read_csv("factorial/ranking.csv")
    same = theirs.merge(ranking, on=list(theirs.columns[1:6]))
    assert same["our_rank"].tolist() == same["rank"].tolist()
    assert len(same) == 5
    before = Path("factorial/tables.md").read_text(encoding="utf-8")
    assert "1260.20" in command("analysis", "factorial").stdout
    assert Path("factorial/tables.md").read_text(encoding="utf-8") == before

    doe.run_study(shortened("comparison"), out="comparison")
    relative = pd.read_csv("comparison/best_runs.csv")["published_relative_pct"].round(2)
    # As the paper prints them.
    assert relative[[4, 5, 9, 11, 19]].tolist() == [0.23, -10.54, 7.13, -2.76, -2.82]


def test_the_docs_quote_the_committed_results():
    readme, paper = (
        (ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/paper.md")
    )
    best, top, ranking, table4 = (
        pd.read_csv(RESULTS / f"{name}.csv")
        for name in ("best_per_problem", "published_top", "ranking", "comparison/best_runs")
    )
    for column, form in (("published", "{:.1f}"), ("mean_cost", "{:.1f}"), ("tied", "{}")):
        assert " | ".join(best[column].map(form.format)) in paper
    assert "{}, {}, {}, {} and {} of 243".format(*top["our_rank"]) in paper
    for page in (readme, paper):
        assert f"{ranking['could_be_best'].sum() - 1} of the other 242" in page
        assert f"{-table4['deviation_pct'].mean():.2f}% below" in page


def test_the_committed_results_are_this_solvers(reference):
    for _, run in (
        pd.read_csv(RESULTS / "runs.csv").groupby("problem").sample(2, random_state=0).iterrows()
    ):
        params = solver.Params(**run[:"heuristic_rate"], polish=0)
        assert solver.solve(solver.load(run["problem"]), params, run["seed"]).cost == pytest.approx(
            run["cost"]
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_in_a_page_run(page, examples, command):
    """Blocks marked bash, python and yaml are run.

    Those marked sh need a cluster, a download or a long time, and the page says so.
    """
    files = r"`(\S+\.(?:csv|yaml))`:\s+```\w+\n(.*?)^```"
    for name, text in re.findall(files, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    for name in ("function", "command"):
        shorten(examples / f"{name}.yaml")
    Path(examples, "problems").mkdir()
    Path(examples, "problems/one.vrp").touch()
    for text in blocks(page, "yaml"):
        (examples / "page.yaml").write_text(text, encoding="utf-8")
        assert read_study(examples / "page.yaml").most_runs
    for line in "".join(blocks(page, "bash")).splitlines():
        done = command(*shlex.split(line.removeprefix("python -m "), comments=True))
        assert done.returncode == 0, done.stderr
    exec("".join(blocks(page, "python")), {"__name__": "page"})
    for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists()
