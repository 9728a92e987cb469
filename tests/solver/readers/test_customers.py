"""Which rows of a sheet are the depot and the customers."""

import pytest

from agavrp import InputError
from solver import load


@pytest.fixture
def read(tmp_path):
    def read(rows, **options):
        (tmp_path / "c.csv").write_text("name,x,y,demand\n" + "\n".join(rows.split()))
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


def test_two_orders_at_one_address_are_both_served(read):
    problem = read("depot,0,0,0 Shop,5,5,2 Shop,5,5,3")
    assert problem.demands.tolist() == [0, 2, 3]
    assert "Shop (line 4)" in " ".join(problem.notes)
