import pytest

RUNNER = """#!/bin/sh
line=$(printf '%s|' "$PWD" "$@")
echo "$line" >> ../words.log
echo 7
"""
FILES = {
    "scenario.txt": """# A scenario for irace 3.5
.data <- "my-instances"
trainInstancesDir = .data
trainInstancesFile = "train.txt"; testInstancesDir = file.path(.data, "test")
targetRunner = "./runner.sh"
targetRunnerLauncher = "/bin/sh"
targetRunnerLauncherArgs = "-e {targetRunner} --tag 'a b' {targetRunnerArgs}"
execDir = "./arena"
forbiddenFile = "forbidden.txt"
configurationsFile = "default.txt"
maxExperiments = 2 *
    60
digits = 2
boundMax = 30
boundPar = 10
deterministic = TRUE
seed = 5
parallel = 0
firstTest = 2
nbIterations = 1
""",
    "parameters.txt": """# name  switch  type  values  condition
algo     "--"          c      (as, "mmas", acs)
ls       ""            c      (" ", "--ls 2", "--ls '3 opt'")
alpha    "--alpha  "   r      (0, 5)
rho      "--rho="      r,log  (0.01, 1)   | algo != "as"
ants     "-v -m "      i,log  (1, 200000)
q0       "-q"          o      (0.10, 1.0, 2) | algo == "acs" & alpha > 1 # a comment
F        ""            c      ("", "--fast") | !(q0 %in% c("0.10", 2))
seed     "--restarts " i      (1, 3)      | is.na(rho) || ants %% 2 == 0
mode     "--mode "     c      (only)
""",
    "forbidden.txt": '(alpha > 4) &\n  (algo == "mmas")\nrho < 0.02\n',
    "default.txt": """algo ls       alpha rho  ants   q0  F      seed
as   " "      2.0   NA   100000 NA  ""     1
acs  "--ls 2" 1.25  0.50 3      1.0 --fast NA
""",
    "train.txt": "a.tsp --time 1\n\n  b.tsp # plain\nc.tsp --name 'x y'\n",
    "runner.sh": RUNNER,
    "my-instances/a.tsp": "a",
    "my-instances/b.tsp": "b",
    "my-instances/test/d.tsp": "d",
    "arena/.keep": "",
}


@pytest.fixture
def scenario(lab):
    """Writes the files, with ``old`` replaced by ``new`` in the one called ``name``."""

    def write(name="", old="", new=""):
        for own, text in FILES.items():
            (lab.folder / own).parent.mkdir(parents=True, exist_ok=True)
            assert own != name or old in text
            lab.write(own, text.replace(old, new, 1) if own == name else text)
        return lab.folder / "scenario.txt"

    return write


@pytest.fixture
def small(lab):
    """Writes a scenario of two instances, whose runner logs its words and runs ``script``.

    In the script, ``$last`` is the runner's last word.
    """

    def write(options="maxExperiments = 24", parameters='x "--x " i (1, 9)', script="echo $last"):
        lab.write("list.txt", "a\nb\n")
        lab.write("parameters.txt", f"{parameters}\n")
        lab.write("scenario.txt", f'trainInstancesFile = "list.txt"\n{options}\n')
        lab.write(
            "target-runner",
            f'#!/bin/sh\necho "$*" >> words.log\nfor last; do :; done\n{script}\n',
        )
        return lab.folder / "scenario.txt"

    return write
