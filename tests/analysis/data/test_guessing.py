"""What is taken for what in a table that comes without flags."""

import shutil
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from agavrp import InputError
from analysis.__main__ import main
from analysis.data.tables import read_table
from analysis.findings import Findings

LONG = {"size": [10, 10, 20, 20], "moves": ["swap", "shift"] * 2, "cost": [5, 1.5, 6, 2]}
TRIALS = ",number,value,params_a,state\n"


@pytest.fixture
def read(tmp_path):
    def read(text, response=None, factors=None, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv", response, factors, None, [], **options)

    return read


@pytest.fixture
def read_book(tmp_path):
    def read(rows, merged=()):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(tmp_path / "t.xlsx")
        return read_table(tmp_path / "t.xlsx", None, None, None, [])

    return read


def columns(experiment):
    table = experiment.table
    return table.astype(object).where(table.notna(), None).to_dict("list")


def said(experiment):
    return " ".join(experiment.notes)


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("a,status,cost\np,ok,10\np,ok,10.2\nq,ok,12\nq,error,0\nq,error,0\n", "p"),
        (
            TRIALS + "0,0,11.0,p,COMPLETE\n1,1,11.2,p,COMPLETE\n2,2,9.0,q,COMPLETE\n"
            "3,3,,q,FAIL\n4,4,,q,FAIL\n5,5,,q,FAIL\n",
            "p",
        ),
        (
            TRIALS + "0,0,5.0,p,COMPLETE\n1,1,5.2,p,COMPLETE\n2,2,1.0,q,COMPLETE\n"
            "3,3,1.1,q,COMPLETE\n4,4,90.0,q,PRUNED\n",
            "q",
        ),
    ],
)
def test_a_setting_does_not_win_by_failing(read, text, best):
    experiment = read(text)
    (factor,) = experiment.factors
    assert Findings(experiment, None, 2).ranking[factor].iloc[0] == best


def test_an_empty_level_can_win(read):
    experiment = read(",param_class_weight,mean_test_score\n0,,0.95\n1,balanced,0.70\n")
    assert columns(experiment)["param_class_weight"] == [None, "balanced"]
    assert Findings(experiment, None, 2).ranking["param_class_weight"].tolist()[1] == "balanced"


@pytest.mark.parametrize(
    ("text", "factors", "problem"),
    [
        ("index,moves,cost\n0,swap,10\n1,swap,10.1\n2,shift,20\n", ["moves"], None),
        ("Unnamed: 0,moves,cost\n0,swap,10\n1,swap,10.1\n0,shift,20\n", ["moves"], None),
        ("lfd,moves,Rep,cost\n1,swap,1,10\n2,swap,2,10.1\n3,shift,1,20\n", ["moves"], None),
        ("moves,fold,cost\nswap,on,1\nswap,off,2\n", ["moves", "fold"], None),
        ("threads,cost\n1,10\n2,6\n3,5\n", ["threads"], None),
        ("instance,moves,cost\nsmall,swap,10\nlarge,shift,1100\n", ["moves"], "instance"),
        ("moves,run_time,cost\nswap,0.31,10\nswap,0.27,11\nshift,0.5,9\n", ["moves"], None),
        ("state,moves,cost\nOhio,swap,1\nUtah,swap,2\n", ["state", "moves"], None),
        ("cost,laps,moves\n1,7,swap\n2,9,shift\n", ["moves"], None),
        (",cost\nswap,1\nshift,2\n", ["setting"], None),
    ],
)
def test_only_what_was_set_is_taken_for_a_factor(read, text, factors, problem):
    experiment = read(text)
    assert (experiment.factors, experiment.problem) == (factors, problem)
    assert "The factors were taken to be" in said(experiment)


def test_our_own_runs_are_read_with_any_traceback(read):
    trace = '"Traceback:\n' + '  File ""f.py"", line 2, in run\n' * 5000 + '"'
    text = (
        "a,problem,replication,seed,status,cost,seconds,reason,error_output\n"
        f"0,p,1,14,failed,,0.5,ZeroDivisionError,{trace}\n1,p,1,14,ok,1.0,6.8e-05,,\n"
    )
    assert columns(read(text))["status"] == ["failed", "ok"]
    timed = read(text, "seconds")
    assert (timed.factors, columns(timed)["seconds"]) == (["a"], [0.5, 6.8e-05])


@pytest.mark.parametrize(
    ("text", "status", "cost"),
    [
        ("a,Outcome,cost\np,SUCCESS,1\np,TIMEOUT,60\np,running,\n", "timeout", 60),
        ("a,cost,solved\np,1,TRUE\np,60,FALSE\n", "failed", 60),
        ("a,cost\np,1\np,Time out\n", "timeout", None),
    ],
)
def test_failures_are_found_in_their_usual_places(read, text, status, cost):
    assert columns(read(text)) == {"a": ["p", "p"], "cost": [1, cost], "status": ["ok", status]}


def test_the_command_asks_about_an_unknown_status_and_takes_the_answer(
    tmp_path, monkeypatch, capsys
):
    (tmp_path / "t.csv").write_text("a,status,cost\np,ok,2\np,ok,3\nq,stalled,1\nq,ok,9\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["analysis", "t.csv"])
    with pytest.raises(InputError, match=r"line 4: .*'stalled'.* --ok or --failed"):
        main()
    monkeypatch.setattr(sys, "argv", ["analysis", "t.csv", "--failed", "stalled", "--out", "o"])
    assert main() == 0
    assert pd.read_csv("o/failures.csv")["runs"].tolist() == [1]
    assert "t.csv --failed stalled" in (tmp_path / "o/report.html").read_text()


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ('a,cost\n"64,32",1.1\n"10,100",3\n"10,1",4\n', ["64,32", "10,100", "10,1"]),
        ("a;cost\n64,32;1.1\n10,1;4\n", ["64,32", "10,1"]),
        ('a,cost\n"0,5","1,5"\n"0,25",3\n', [0.5, 0.25]),
        ('a,cost\n"1,000",1\n500,3\n', [1000, 500]),
        ("a,cost\n0.3,1\n0.30000000000000004,1\n0.5,2\n", [0.3, 0.3, 0.5]),
        ("a,cost\nnone,4\nsome,6\nall,5\n", ["none", "some", "all"]),
        ("a,cost\nx,1\ny,3\n,2\n", ["x", "y", None]),
        ("a,cost\n1.1,1\n1.10,1\n", [1.1, "1.10"]),
        ("a,cost\n0.5,1\n#DIV/0!,1.5\n0.9,2\n", [0.5, 0.9]),
        ("a,b,cost\n3,x,1\n,y,2\n", [3, None]),
        ('"","a","cost"\n"1",1e+05,1\n"2",NA,2\n', [100000, None]),
    ],
)
def test_levels_are_what_was_meant(read, text, levels):
    assert columns(read(text))["a"] == levels


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("a,cost\n0.5,1\n#DIV/0!,1.5\n", "1 row (line 3)"),
        ("a;cost\nx;1,250\ny;2,500\n", "'1,250' was read as 1.250"),
        ('a,b,cost\nx,u,1\n",v,2\n",w,3\n', "line 3"),
        ("a,cost\nx,1\ny,2\ntotal,7\n", "so it was kept"),
    ],
)
def test_what_was_assumed_is_said(read, text, note):
    assert note in said(read(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem,a,cost\n,x,1\n,y,2\n", "column 'problem' is empty in every row"),
        ("dataset,instance,a,cost\nd,i,x,1\n", "--problem"),
        ("a,gap,time\nx,1,2\ny,3,4\n", "--response .* --wide"),
        ("a,small,large\nx,1,2\ny,3,4\n", "--wide"),
        ("a,cost_weight,cost_scale,gap\nx,1,3,5\ny,3,5,6\n", "--response"),
        ("k1,k2,y2\n1,1,5\n2,3,6\n", "--response"),
        ("id,a,cost\n1,x,2,5\n2,y,3,5\n", "line 2: has 4 cells"),
        ('a,cost\n"64,32","1,250"\n', "--decimal"),
        ('a,cost\n"x,1\n"y,2\n', "line 2: a quotation mark"),
    ],
)
def test_without_clear_evidence_the_cause_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "ending",
    [
        "Total,,14.5",
        ",,14.5",
        "All,,3.625",
        "Sum,,14.5\nAverage,,3.6",
        "Grand total,,99",
        "Total,,14.5\nMade on Monday",
    ],
)
def test_rows_that_sum_up_are_left_out(read, ending):
    assert columns(read(pd.DataFrame(LONG).to_csv(index=False) + ending)) == LONG


def test_subtotals_are_left_out_and_a_level_called_mean_is_not(read):
    text = "a,cost\nx,1\nx,2\nx Total,3\ny,4\ny,4\ny Total,8\nmean,7\n"
    assert columns(read(text))["cost"] == [1, 2, 4, 4, 7]


@pytest.mark.parametrize(
    ("text", "options", "factors", "problems"),
    [
        ("moves,rep1,rep2,mean\nswap,1,2,1.5\nshift,3,4,3.5\n", {}, ["moves"], None),
        ("size,Run 1,Run 2\n10,1,2\n20,3,4\n", {}, ["size"], None),
        ("size,berlin52,eil51\n10,1,2\n20,3,4\n", {}, ["size"], ["berlin52", "eil51"]),
        ("a,small,large\nx,1,2\ny,3,4\n", {"response": "gap"}, ["a"], ["small", "large"]),
        (",small,large\nx,1,2\ny,3,4\n", {"wide": "problems"}, ["setting"], ["small", "large"]),
        ("instance,n,BKS,tabu,greedy\np,9,1,1,2\nq,8,2,3,4\n", {}, ["setting"], ["p", "q"]),
        ("instance,tabu,greedy\np,1,2\nq,3,4\n", {}, ["setting"], ["p", "q"]),
    ],
)
def test_a_wide_table_gives_a_run_for_each_cell(read, text, options, factors, problems):
    experiment = read(text, **options)
    assert (experiment.factors, columns(experiment)[experiment.response]) == (factors, [1, 2, 3, 4])
    assert (experiment.problem and list(experiment.table[experiment.problem].unique())) == problems


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "shape",
    [
        lambda runs: runs,
        lambda runs: runs.set_index(["size", "moves"]),
        lambda runs: runs.pivot_table("cost", ["moves", "size"], "problem"),
        lambda runs: runs.pivot_table("cost", ["moves", "size"], "problem", margins=True),
        lambda runs: runs.pivot_table(["cost"], ["size", "moves"], "problem"),
        lambda runs: runs.assign(age=1).pivot_table(["age", "cost"], ["size", "moves"], "problem"),
    ],
)
def test_what_pandas_exports_is_read_back(tmp_path, shape, suffix):
    first = pd.DataFrame(LONG).assign(problem="p1")
    runs = pd.concat([first, first.assign(problem="p2", cost=[50, 15, 61, 27])])
    path = tmp_path / f"t.{suffix}"
    shape(runs).to_csv(path) if suffix == "csv" else shape(runs).to_excel(path)
    experiment = read_table(path, None, None, None, [])
    assert sorted(experiment.factors) == ["moves", "size"]
    assert sorted(experiment.table[runs.columns].to_numpy().tolist()) == sorted(
        runs.to_numpy().tolist()
    )


def test_a_problem_on_which_all_runs_failed_is_a_column_like_any(read):
    table = read("a,p1,p2\nx,1,timeout\ny,3,timeout\n").table
    assert table["status"].tolist() == ["ok", "timeout"] * 2


def test_row_names_before_an_empty_last_column_shift_nothing(read):
    text = '"size"\t"cost"\t"note"\n"1"\t50\t9.5\t\n"2"\t100\t3.1\t\n"3"\t100\t3.2\t\n'
    assert columns(read(text)) == {"size": [50, 100, 100], "cost": [9.5, 3.1, 3.2]}


def test_a_separator_at_the_end_of_each_row_shifts_nothing(read):
    assert columns(read("size,cost\n1,9.5,\n2,3.1,\n")) == {"size": [1, 2], "cost": [9.5, 3.1]}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_what_r_writes_is_read_back(tmp_path):
    script = """
        d <- data.frame(size = c(10, 1e5, NA), moves = c('a "b"', "c d", "e"), cost = c(1.5, 2, NA))
        write.table(d, "1"); write.csv(d, "2"); write.csv2(d, "3")
        write.table(d, "4", sep = "\\t", quote = FALSE); write.table(d, "5", sep = ",")
        rownames(d) <- c("one", "two", "three"); write.table(d, "6"); write.csv(d, "7")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=tmp_path, check=True)
    for name in "1234567":
        assert columns(read_table(tmp_path / name, None, None, None, [])) == {
            "size": [10, 100000, None],
            "moves": ['a "b"', "c d", "e"],
            "cost": [1.5, 2, None],
        }


def test_a_merged_cell_holds_for_all_its_rows(read_book):
    rows = [["cost"], list(LONG), *zip(*LONG.values(), strict=True)]
    assert columns(read_book(rows, ["A1:C1", "A3:A4", "A5:A6"])) == LONG
    with pytest.raises(InputError, match=r"line 4: .*merged cell"):
        read_book(rows, ["C3:C4"])


def test_a_heading_merged_over_replications(read_book):
    rows = [["moves", "cost"], [None, "rep 1", "rep 2"], ["swap", 1, 2], ["shift", 3, 4]]
    assert columns(read_book(rows, ["A1:A2", "B1:C1"])) == {
        "moves": ["swap", "swap", "shift", "shift"],
        "cost": [1, 2, 3, 4],
    }


def test_two_forms_of_an_accent_are_one_level(read_book):
    rows = [["a", "cost"], ["caf\xe9", 1], ["cafe\u0301", 1.1]]
    assert columns(read_book(rows))["a"] == ["café", "café"]


def test_a_formula_without_a_value_is_named(read_book):
    with pytest.raises(InputError, match="line 2: in column 'cost', a formula has no saved value"):
        read_book([["a", "t", "cost"], ["x", 1, "=B2*2"], ["y", 3, "=B3*2"]])


@pytest.mark.parametrize(
    ("heading", "first", "seconds"),
    [("seconds", 3, [3, 2.5]), ("Time (s)", 3, [3, 2.5]), ("time_ms", 3, []), ("sec", "long", [])],
)
def test_run_times_are_read_where_they_are_known_to_be_seconds(read, heading, first, seconds):
    table = read(f"method,cost,{heading}\na,1,{first}\nb,2,2.5\n").table
    assert list(table.get("seconds", [])) == seconds


@pytest.mark.parametrize(
    "text",
    [
        "a,cost,seconds\nx,1,0.5\ny,2,long\n",
        "a,problem,replication,seed,status,cost,seconds\nx,p,1,7,ok,1,0.5\ny,p,1,7,ok,2,long\n",
    ],
)
def test_run_times_that_cannot_be_read_are_left_out_with_their_place(read, text):
    experiment = read(text)
    assert "seconds" not in experiment.table
    assert "The times of all 2 runs were left out" in said(experiment)
    assert "line 3: in column 'seconds', 'long' is not a number" in said(experiment)
