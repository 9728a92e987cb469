"""A table of best known costs, read like any other table."""

import pytest

from agavrp import InputError
from agavrp.sheets.best_known import read_costs

COSTS = {"berlin52": 7542, "eil76": 538.5}


@pytest.fixture
def read(tmp_path):
    def read(text, notes=None, **form):
        (tmp_path / "best.csv").write_text(text, encoding="utf-8")
        return read_costs(tmp_path / "best.csv", [] if notes is None else notes, **form)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "instance,n,bks\nberlin52,52,7542\nopen1,76,\neil76,76,538.5\n",
        "instance,bks,source\nberlin52,7542,TSPLIB\neil76,538.5,\n",
        "Best known costs\n\nBKS;Size;Name\n7.542;52;berlin52\n538,5;76;eil76\nn/a;9;open1\n",
        ',problem,lb,ub,optimal\n0,berlin52,7000,"7,542",yes\n1,eil76,500,538.5,no\n',
        "graph,cost,best known\nberlin52,8000,7542\neil76,600,538.5\n",
        "graph,record,by\nberlin52,7542,us\neil76,538.5,them\n",
        ",0\nberlin52,7542\neil76,538.5\n",
        "berlin52;7542\nopen1;\neil76;538,5\n",
    ],
)
def test_columns_are_found_by_their_headings(read, text):
    assert read(text) == COSTS


def test_rows_without_a_cost_are_counted(read):
    notes = []
    read("instance,n,bks\na,5,1\nb,6,\n", notes)
    assert notes == ["Left out of best.csv: 1 row (line 3) without a cost."]


def test_the_users_decimal_mark_settles_a_doubt(read):
    assert read("instance;bks\na;21.282\n", decimal=",") == {"a": 21282}
    assert read("instance,bks\na,21.5\n", decimal=",") == {"a": 21.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,n,m\na,1,2\nb,3,\n", "line 1: several columns could hold the costs"),
        ("a,52,7542\nb,76,\n", "line 1: several columns could hold the costs"),
        ("instance,bks\na,1\nb,low\n", "line 3: in column 'bks', 'low' is not a number"),
        ("instance;bks\na;21.282\n", "line 2: .* fraction or thousands"),
        ("a,1\na,2\n", "line 2: 'a' is repeated"),
    ],
)
def test_a_doubtful_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
