"""Which rows of a sheet are the depot and the customers."""

import pytest

from agavrp import InputError
from solver import load


@pytest.fixture
def read(tmp_path):
    def read(rows, header="name,x,y,demand", **options):
        (tmp_path / "c.csv").write_text("\n".join([header, *rows.split()]))
        return load(tmp_path / "c.csv", capacity=10, **options)

    return read


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("A,9,9,0 B,3,4,5 Warehouse,0,0,0", "Warehouse, on line 4"),
        ("A,9,9,0 Factory,3,4,5", "A, on line 2"),
        ("A,9,9, B,3,4,0", "A, on line 2"),
        ("0,9,9,0 1,3,4,0", "0, on line 2"),
        ("Warehouse,9,9,0 depot,3,4,0", "depot, on line 3"),
    ],
)
def test_the_depot_is_found_and_named(read, rows, note):
    problem = read(rows)
    assert f"The depot is {note}." in problem.notes
    assert problem.labels[0] == note.partition(",")[0]


def test_the_user_settles_a_doubtful_depot(read):
    rows = "A,9,9,0 B,3,4,5 Home,0,0,0"
    with pytest.raises(InputError, match=r"line 2: 'A' and 'Home' have no demand.*--depot"):
        read(rows)
    assert read(rows, depot="home").labels == ("Home", "A", "B")
    with pytest.raises(InputError, match="did you mean 'Home'"):
        read(rows, depot="hom")


def test_a_customer_may_be_called_total(read):
    assert read("depot,0,0,0 Shell,3,4,5 Total,6,8,5").labels == ("depot", "Shell", "Total")
    assert read("depot,0,0,0 Shell,3,4,5 Total,,,5").labels == ("depot", "Shell")


def test_a_gap_does_not_make_a_customer_a_total(read):
    rows = "Depot,5551,0,0,0 Shell,5552,3,4,5 BP,5553,5,1,2 Total,,9,9,4"
    assert read(rows, "name,phone,x,y,demand").labels == ("Depot", "Shell", "BP", "Total")


def test_a_column_of_words_holds_no_service_times(read):
    problem = read("Depot,0,0,0, A,3,4,5,standard B,5,1,2,express", "name,x,y,demand,service")
    assert (problem.stop_cost, problem.demands.tolist()) == (0, [0, 5, 2])
    assert "Columns not used: service." in problem.notes
    rows = "Depot,0,0,0,,,0 A,3,4,5,van,express,2"
    assert read(rows, "name,x,y,qty,delivery,service,service_time").stop_cost == 2


def test_two_orders_at_one_address_are_both_served(read):
    problem = read("depot,0,0,0 Shop,5,5,2 Shop,5,5,3")
    assert problem.demands.tolist() == [0, 2, 3]
    assert "Shop (line 4)" in " ".join(problem.notes)
