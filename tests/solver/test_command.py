import json

import pytest
import vrplib

SHEET = "name,x,y,demand\ndepot,0,0,0\n$a^$,10,0,2\n[b],10,0,2\nc,10,0,2\n"


@pytest.fixture
def solver(command, tmp_path):
    (tmp_path / "c.csv").write_text(SHEET)
    return lambda *words: command("solver", "c.csv", *words)


def test_a_split_solution_is_written_drawn_and_checked(solver, tmp_path):
    files = ("--sol", "s.sol", "--map", "m.png", "--convergence", "c.svg")
    answer = json.loads(solver("--capacity", 3, "--split", "--json", *files).stdout)
    assert (answer["cost"], answer["feasible"]) == (40, True)
    assert [sum(route["quantities"]) for route in answer["routes"]] == [3, 3]
    assert vrplib.read_solution(tmp_path / "s.sol")["routes"] == [
        route["customers"] for route in answer["routes"]
    ]
    assert (tmp_path / "m.png").read_bytes()[1:4] == b"PNG"
    assert "<svg" in (tmp_path / "c.svg").read_text()

    checked = solver("--capacity", 3, "--split", "--check", "s.sol")
    assert (checked.returncode, checked.stderr) == (0, "")
    assert "cost 40 = distance 40 + stop cost 0" in checked.stdout
    assert "[b]" in checked.stdout
    assert solver("--capacity", 3, "--check", "s.sol").returncode == 1


@pytest.mark.parametrize(
    "text",
    [
        "Route #1: 1 2\nRoute #2: 2 3\n",
        "Route 1: 0 - 1 ( 2 ) - 2 ( 1 ) - 0\nRoute 2: 0 - 2 ( 1 ) - 3 ( 2 ) - 0\n",
    ],
)
def test_other_peoples_split_solutions_are_checked(solver, tmp_path, text):
    (tmp_path / "s.sol").write_text(text)
    answer = json.loads(solver("--capacity", 3, "--split", "--check", "s.sol", "--json").stdout)
    assert [route["quantities"] for route in answer["routes"]] == [[2, 1], [1, 2]]


def test_an_impossible_problem_exits_1_with_valid_json(solver):
    done = solver("--capacity", 1, "--json")
    assert (done.returncode, json.loads(done.stdout)["cost"]) == (1, None)
    assert "customer 1 ($a^$) is too big" in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "--capacity"),
        (("--capacity", 3, "--set", "mutaton_rate=0.1"), "did you mean 'mutation_rate'"),
        (("--capacity", 3, "--sol", "no/s.sol"), "cannot be written"),
        (("--capacity", 3, "--seed", -1), "seed must be"),
    ],
)
def test_bad_input_exits_2_with_one_message(solver, words, message):
    done = solver(*words)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr
