import subprocess
import sys

import pytest

from agavrp import InputError
from doe.study.reading import read_study

STUDY = """problems: [demo-1, demo-2]
factors:
  crossover_rate: [0.8, 0.9]
  mutation_rate: [1e-3, 0.005]
fixed: {generations: 5, polish: 0}
replications: 2
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
        return read_study(tmp_path / "s.yaml")

    return read


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "replications",
            "replicatons",
            "line 6: 'replicatons' is not a key here; did you mean 'replications'?",
        ),
        ("0.9", "1.5", "line 3: crossover_rate must be a number from 0 to 1, not 1.5"),
        ("0.005", "0.001", "line 4: mutation_rate repeats the level 0.001"),
        (
            "replications: 2",
            "replications: 2\nreplications: 3",
            "line 7: the key 'replications' is repeated",
        ),
        ("demo-2", "nowhere.vrp", "line 1: the problem 'nowhere.vrp' is no file"),
    ],
)
def test_a_mistake_exits_2_with_line_and_cause_before_any_run(command, tmp_path, old, new, message):
    (tmp_path / "s.yaml").write_text(STUDY.replace(old, new))
    done = command("doe.run", "s.yaml")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert f"s.yaml, {message}" in done.stderr
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mutation_rate", "mutaton_rate", "line 4: .*did you mean 'mutation_rate'"),
        ("demo-2", "demo-1", "line 1: the problem 'demo-1' is repeated"),
        ("demo-2", "data/*.vrp", "line 1: no file matches"),
        ("demo-2", "eilon-2", "line 1: .*AGAVRP_DATA"),
        ("[0.8, 0.9]", "0.8", "line 3: crossover_rate needs a list"),
        ("[0.8, 0.9]", "[0.8, 0.9", "line 4: this is not valid YAML.*line 3"),
        ("[0.8, 0.9]", "{low: 0.5, high: 2}", "line 3: crossover_rate must be"),
        ("[0.8, 0.9]", "{low: 0.5, high: 1}", "line 2: a full design needs levels"),
        ("[0.8, 0.9]", "[.nan]", "line 3: nan cannot be a level"),
        ("mutation_rate: ", "mutation_rate:\xa0", "line 5: .*a no-break space"),
        ("  mutation", "\tmutation", "line 4: .*a tab"),
        (
            "generations: 5",
            "crossover_rate: 1",
            "line 5: crossover_rate is both fixed and a factor",
        ),
        (": 2\n", ": 0\n", "line 6: replications should be greater than or equal to 1"),
        (": 2\n", ": true\n", "line 6: replications should be a whole number"),
        (": 2\n", ": 1000000000\n", "limit of 1,000,000"),
        (": 2\n", ": 2\ndesign: fractional\n", "line 7: type should be 'full'"),
        (": 2\n", ": 2\nbaseline: {crossover_rate: 1}\n", "line 7: .*no level of mutation_rate"),
        (": 2\n", ": 2\nholdout: [demo-1]\n", "line 7: .*cannot be held out"),
        (": 2\n", ": 2\ntarget: {python: 'no.py:f'}\n", "line 7: there is no file 'no.py'"),
        (
            ": 2\n",
            ": 2\ntarget: {command: 'echo {crossover}'}\n",
            "line 7: .*did you mean 'crossover_rate'",
        ),
        (": 2\n", ": 2\nfallback: &loop [*loop]\n", "past the limit"),
    ],
)
def test_other_mistakes(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(STUDY.replace(old, new))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (STUDY, "utf-8-sig"),
        (STUDY.replace("\n", "\r\n"), "utf-16"),
        ("# café\n" + STUDY, "cp1252"),
        (STUDY.replace("factors", "Factors"), "utf-8"),
    ],
)
def test_ordinary_variants_read_the_same(read, text, encoding):
    assert read(text, encoding).design.settings[:2] == [
        {"crossover_rate": 0.8, "mutation_rate": rate} for rate in (0.001, 0.005)
    ]


def test_levels_stay_what_they_are(read):
    study = read(
        "target: {command: 'echo {x}'}\nproblems: p\nfactors:\n  x: "
        "[007, no, 2024-01-01, '1', 2, 1e-3, true, null, [1, a]]"
    )
    assert [setting["x"] for setting in study.design.settings] == [
        "007",
        "no",
        "2024-01-01",
        "1",
        2,
        0.001,
        True,
        None,
        [1, "a"],
    ]


def test_a_huge_design_is_refused_before_it_is_built(lab):
    with pytest.raises(InputError, match="limit of 1,000,000"):
        read_study(lab.study(factors={f"f{n}": [1, 2, 3] for n in range(60)}))


def echoed(read, levels, problems="[p]"):
    return read(
        f"target: {{command: 'echo {{v}}'}}\nproblems: {problems}\nfactors: {{v: {levels}}}"
    )


def test_problem_names_stay_as_written(read):
    study = echoed(read, "[1, 2]", "[1.10, 1.2, 1e3, true]")
    assert [problem.name for problem in study.problems] == ["1.10", "1.2", "1e3", "true"]


@pytest.mark.parametrize(
    ("levels", "warning"),
    [
        ("[3.9, 3.10, 3.11]", "3.10 is the number 3.1; for a version, quote it"),
        ("[500, 1,000]", "1,000 is two levels"),
        ("[500, 1,500.5, 2,250]", "2,250 is two levels"),
        ("[0.1 0.2 0.3]", "'0.1 0.2 0.3' is one level"),
        ("{levels: [1; 2]}", "'1; 2' is one level"),
    ],
)
def test_a_likely_slip_gets_a_warning_with_its_line(read, levels, warning):
    (note,) = echoed(read, levels).document.notes
    assert f"s.yaml, line 3: {warning}" in note


@pytest.mark.parametrize(
    "levels", ["[0.05, 0.10]", "[1.00, 1.10, 1.25]", "[100,200]", "[3.9, '3.10']", "['1 2', a b]"]
)
def test_ordinary_levels_get_none(read, levels):
    assert echoed(read, levels).document.notes == []


def test_a_slip_that_leads_to_an_error_is_named_in_it(read):
    with pytest.raises(InputError, match="repeats the level 0; 0,1 is two levels"):
        echoed(read, "[0,1, 0,2]")


def test_too_many_factors_are_counted(lab):
    with pytest.raises(InputError, match="101 factors are more than the limit of 100"):
        read_study(lab.study(factors={f"f{n}": [0, 1] for n in range(101)}))


def test_problems_come_from_a_list_or_a_folder(lab):
    (lab.folder / "in/more").mkdir(parents=True)
    for name in ("in/b", "in/more/a", "in/.hidden"):
        lab.write(name, name)
    (lab.folder / "list.txt").write_text("# mine\r\n b \r\n\r\nc#1 # hard\r\nb\r\n", "utf-16")

    def names(problems):
        return [problem.name for problem in read_study(lab.study(problems=problems)).problems]

    assert names({"list": "list.txt"}) == ["b", "c#1"]
    assert names({"list": "list.txt", "folder": "./in/"}) == ["in/b", "in/c#1"]
    assert names({"folder": "in"}) == ["in/b", "in/more/a"]
    (note,) = read_study(lab.study(problems=["in"])).document.notes
    assert "in is a folder, and counts as one problem" in note


def test_a_mistake_in_a_list_has_the_lists_line(read, tmp_path):
    (tmp_path / "list.txt").write_text("demo-1\n\nnowhere.vrp\n")
    with pytest.raises(InputError, match=r"list.txt, line 3: the problem 'nowhere.vrp'"):
        read(STUDY.replace("[demo-1, demo-2]", "{list: list.txt}"))


def test_reading_a_study_does_not_wait_for_the_analysis_to_load():
    script = "import sys, doe.wiring; print({'matplotlib', 'scipy.stats'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
