import random
import re

import pytest

import doe
from agavrp import InputError
from doe.study.from_irace import scenario_as_study
from doe.study.reading import read_study
from doe.study.runs import blocks_of, planned


def test_a_scenario_is_a_search_of_its_parameters(lab, scenario):
    study = read_study(scenario())
    assert (study.search.budget, study.spec.seed, study.jobs) == (120, 5, 1)
    assert (study.spec.replications, study.confirm.replications) == (1, 1)
    assert [problem.name for problem in study.holdout] == ["my-instances/test/d.tsp"]
    assert study.document.notes == [
        "Passed over, as only irace itself uses them: firstTest and nbIterations.",
        "boundPar is passed over, as irace applies it only with capping.",
    ]
    assert not study.space.allows({"algo": "mmas", "alpha": 4.5})
    words = study.target.arguments(study.problems[0].name, study.design.settings[0], 9)
    assert words[:5] == ["/bin/sh", "-e", str(lab.folder / "runner.sh"), "--tag", "a b"]
    assert words[7:] == [
        *["9", str(lab.folder / "my-instances/a.tsp"), "--time", "1", "30"],
        *["--as", "--alpha", "2", "-v", "-m", "100000", "--restarts", "1", "--mode", "only"],
    ]
    assert [study.target.parse(cost)["cost"] for cost in ("29.9", "30")] == [29.9, 30]


def test_a_scenario_runs_in_its_exec_dir(lab, scenario):
    path = scenario("scenario.txt", '; testInstancesDir = file.path(.data, "test")', "")
    path.write_text(path.read_text().replace("60", "10"))
    runs = doe.run_study(path, jobs=1, report=False)
    assert (set(runs["cost"]), "time" in runs) == ({7}, False)
    calls = (lab.folder / "words.log").read_text().splitlines()
    assert {call.split("|")[0] for call in calls} == {str(lab.folder / "arena")}


def test_version_4_has_sections_and_a_command_line(lab):
    lab.write("run.sh", "")
    lab.write("list.txt", "run.sh 3\n")
    lab.write("parameters.txt", 'x "-x " r (0, 1)\n[global]\ndigits = 1\n[forbidden]\nx > 0.5\n')
    lab.write(
        "tune.txt",
        'trainInstancesFile="list.txt"\nmaxExperiments=1e3\ntargetRunnerTimeout=2.5\nparallel=4\n'
        'targetRunner="run.sh"\ntargetRunnerLauncher="sh"\n'
        "targetCmdline='{targetRunner} -s={seed} {bound} \"{instance}\" {targetRunnerArgs}'\n",
    )
    study = read_study("tune.txt")
    assert (study.spec.timeout, study.jobs, study.confirm) == (2.5, 4, None)
    assert (study.space.draw([0.33]), study.space.allows({"x": 0.6})) == ({"x": 0.3}, False)
    words = study.target.arguments("run.sh 3", {"x": 0.0}, 9)
    assert words == ["sh", str(lab.folder / "run.sh"), "-s=9", "run.sh 3", "-x", "0"]


@pytest.mark.parametrize("test_folder", ['"test"', '"."'])
def test_the_study_file_of_a_scenario_is_the_same_study(lab, scenario, test_folder):
    path = scenario("scenario.txt", '"test"', test_folder)
    lab.write("study.yaml", scenario_as_study(path))
    one, other = read_study(path), read_study("study.yaml")
    for part in ("spec", "design", "problems", "holdout", "search", "confirm"):
        assert getattr(one, part) == getattr(other, part)
    assert (one.space.factors, one.space.forbidden) == (other.space.factors, other.space.forbidden)
    blocks = blocks_of(one.problems, 1)
    assert planned(one, one.design.settings, blocks) == planned(
        other, other.design.settings, blocks
    )
    assert "my-instances/b.tsp" not in [problem.name for problem in one.holdout]


def test_a_study_file_for_another_folder_gives_the_runner_the_same_instances(lab, scenario):
    lab.write("arena/study.yaml", scenario_as_study(scenario(), lab.folder / "arena"))
    one, other = read_study("scenario.txt"), read_study("arena/study.yaml")
    assert [own.digest for own in one.problems] == [own.digest for own in other.problems]


@pytest.mark.parametrize(
    ("name", "count", "conditional"),
    [
        ("templates/parameters.txt.tmpl", 6, 2),
        ("Spear/parameters-mixed.txt", 26, 9),
        ("acotsp/parameters-acotsp.txt", 11, 5),
        ("target-runner-c/parameters.txt", 2, 0),
    ],
)
def test_iraces_own_parameter_files_load(lab, reference, name, count, conditional):
    lab.write("target-runner", "")
    lab.write(
        "scenario.txt",
        (reference / "irace/templates/scenario.txt.tmpl").read_text()
        + f'parameterFile = "{reference}/irace/{name}"\nmaxExperiments = 99\n'
        + f'trainInstancesFile = "{reference}/irace/templates/instances-list.txt.tmpl"\n',
    )
    study = read_study("scenario.txt")
    assert (len(study.factors), len(study.space.conditional)) == (count, conditional)
    assert (len(study.problems), study.document.notes) == (3, [])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("scenario.txt", "seed", "sead", "17: 'sead' is not an option.*did you mean 'seed'"),
        ("scenario.txt", "seed = 5", "capping = 1; boundMax = 0", "17: capping needs boundMax"),
        ("scenario.txt", "seed = 5", 'targetEvaluator = "e"', "17: targetEvaluator: there is no"),
        ("scenario.txt", "= 5", '= system("touch x")', "17: seed cannot be read: it uses system"),
        ("scenario.txt", '"./runner.sh"', "function(e) {", "5: .*it is an R function"),
        ("scenario.txt", "seed = 5", 'repairConfiguration = "f"', "17: repairConfiguration cannot"),
        ("scenario.txt", "# A", "require(matlabr) #", "1: .*matlabr.*R code is never run"),
        ("scenario.txt", "./arena", "./nowhere", "8: execDir: there is no folder"),
        ("scenario.txt", "--tag", "2>log", "7: the > in .* needs a shell"),
        ("scenario.txt", "60", "1", "11: a search's budget is from 4"),
        ("parameters.txt", "r,log", "x", "5: the type is c, o, i, r"),
        ("parameters.txt", "(0, 5)", "(5, 0)", "4: alpha: the lower end"),
        ("parameters.txt", "(0, 5)", '(0, "ant")', "4: .*did you mean 'ants'"),
        ("parameters.txt", "(0, 5)", "(0, 5 +)", "4: alpha: a range has two ends"),
        ("parameters.txt", "algo !=", "algos !=", "5: .*did you mean 'algo'"),
        ("parameters.txt", "acs)", "acs) | rho > 0", "2: the conditions form a cycle"),
        ("parameters.txt", "mode ", "ants ", "10: ants is repeated; it is also on line 6"),
        ("forbidden.txt", "rho < 0.02", "file.remove('x')", r"3: .*file.remove\(\) is not a func"),
        ("forbidden.txt", "rho < 0.02", "alpha >= 0", "1: no setting is allowed"),
        ("default.txt", "1.25", "9", "3: 9.0 is outside the steps of alpha"),
        ("default.txt", "0.50", "NA", "3: this setting gives no level of rho"),
        ("default.txt", " 3 ", " ", "3: has 7 values and the header has 8"),
        ("train.txt", "--time 1", "$HOME", r"1: the \$ in .* needs a shell"),
    ],
)
def test_a_mistake_has_its_file_line_and_cause(scenario, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}, line {message}"):
        read_study(scenario(name, old, new))


@pytest.mark.parametrize("name", ["scenario.txt", "parameters.txt", "forbidden.txt", "default.txt"])
def test_a_damaged_file_is_read_or_refused_with_its_place(lab, scenario, name):
    path, draw = scenario(), random.Random(name)
    pieces = re.findall(r"\w+|\W", (lab.folder / name).read_text())
    strange = [*"\"'()|&,#=\n\\-!:[", "", "NA", "1e999", "9" * 400, "%in%", "c(", "TRUE", "é"]
    messages = []
    for _ in range(150):
        damaged = list(pieces)
        for _ in range(draw.randint(1, 2)):
            damaged[draw.randrange(len(pieces))] = draw.choice(draw.choice([strange, pieces]))
        lab.write(name, "".join(damaged))
        try:
            read_study(path)
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > 50
    about_no_line = "is needed|there is no|has no parameters|a study file has keys"
    assert [
        own for own in messages if not re.search(rf"\.txt(, line \d+: |: .*({about_no_line}))", own)
    ] == []


def test_paths_do_not_depend_on_how_the_scenario_is_named(lab, scenario):
    scenario()
    lab.write(
        "arena/scenario.txt",
        'parameterFile = "../parameters.txt"\ntargetRunner = "../runner.sh"\nmaxExperiments = 9\n'
        f'trainInstancesDir = "../my-instances/test"\nexecDir = "{lab.folder}/arena"\n',
    )
    one, other = read_study("arena/scenario.txt"), read_study(lab.folder / "arena/scenario.txt")
    assert one.spec == other.spec
    words = one.target.arguments(one.problems[0].name, {}, 1)
    assert words[4:] == [str(lab.folder / "my-instances/test/d.tsp")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_read_the_same(lab, scenario, encoding):
    before = read_study(scenario()).spec
    for path in lab.folder.glob("*.txt"):
        path.write_text("# café\n" + path.read_text(), encoding, newline="\r\n")
    assert read_study("scenario.txt").spec == before
