import hashlib
import http.server
import threading
from functools import partial

import numpy as np
import openpyxl
import pytest

from agavrp import InputError
from solver import check, load
from solver.catalogue import published
from solver.output.solution_file import read_solution

VRP = """NAME : GEOFF's café
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 30 40
3 0 25.5
4 -10 0
DEMAND_SECTION
1 0
2 4
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""
SHEET = "name,x,y,demand\nDepot,0,0,0\nCafé,30,40,4\nB,0,25.5,5\nC,-10,0,6\n"
MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])


@pytest.fixture
def read(tmp_path):
    def read(text, name="p.vrp", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((VRP, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1")),
        (VRP.replace("\n", "\r\n").replace(" ", "\t"), "utf-8"),
        (VRP.lower().replace("_section", "_section :"), "utf-8"),
        (VRP.removesuffix("EOF\n"), "utf-8"),
        (VRP.replace("2 30 40\n3 0 25.5", "3 0 25.5\n2 30 40"), "utf-8"),
        (VRP.translate({ord("\n"): "\n\n"}), "utf-8"),
        (
            VRP.replace("\n1", "\n0")
            .replace("\n2", "\n1")
            .replace("\n3", "\n2")
            .replace("\n4", "\n3"),
            "utf-8",
        ),
        (VRP.replace("\n1", "\nX").replace("\n2", "\n1").replace("\nX", "\n2"), "utf-8"),
    ],
)
def test_ordinary_variants_of_a_vrplib_file_read_the_same(read, text, encoding):
    problem = read(text, encoding=encoding)
    assert problem.demands.tolist() == [0, 4, 5, 6]
    assert problem.distances[0].tolist() == [0, 50, 26, 10]
    assert problem.name.lower().split() == ["geoff's", "café"]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9 1 2 3 1 9 4\n5 2 4 9 6 3 5 6 9"),
        ("UPPER_ROW", "1 2\n3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5\n6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_matrix_format(read, layout, numbers):
    text = VRP.replace(
        "EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}"
    )
    assert (read(text).distances == MATRIX).all()


def test_a_full_matrix_goes_from_row_to_column(read):
    numbers = " ".join(map(str, range(16)))
    problem = read(
        VRP.replace(
            "EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{numbers}"
        )
    )
    assert (problem.distances[0, 1], problem.distances[1, 0]) == (1, 4)


@pytest.mark.parametrize(
    ("kind", "rounding", "expected"),
    [
        ("EUC_2D", "none", [50, 25.5]),
        ("CEIL_2D", None, [50, 26]),
        ("ATT", None, [16, 9]),
        ("MAN_2D", None, [70, 26]),
    ],
)
def test_kinds_of_distance(read, kind, rounding, expected):
    assert (
        read(VRP.replace("EUC_2D", kind), rounding=rounding).distances[0, 1:3].tolist() == expected
    )


def test_geo_reads_degrees_and_minutes(read):
    """Half a degree of a circle of 6378.388 km is 55.7 km."""
    assert read(VRP.replace("EUC_2D", "GEO").replace("30 40", "0.30 0")).distances[0, 1] == 56


def test_rounding_is_announced_and_distortion_warned_of(read):
    assert [note[:21] for note in read(VRP).notes] == ["Distances are rounded"]
    tiny = VRP.replace("30 40", ".3 .4").replace("25.5", ".25").replace("-10", "-.1")
    assert "Warning" in read(tiny).notes[1]
    assert not read(tiny, rounding="none").notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "DIMENSION : 4",
            "DIMENSION : 5",
            "line 6: NODE_COORD_SECTION has 4 rows but DIMENSION is 5",
        ),
        ("DIMENSION : 4", "DIMENSION : 9999999999", "line 3: .* limit of 2,000"),
        ("3 0 25.5", "2 0 25.5", "line 9: .* repeats number 2"),
        ("3 5\n", "3 -5\n", "line 14: .* -5 is negative"),
        ("25.5", "NaN", "line 9: .* 'NaN' is not a number"),
        ("25.5", "25,5", "line 9: .* '25,5' is not a number"),
        ("1\n-1", "1\n2\n-1", "line 16: .* several depots"),
        ("EOF\n", "TIME_WINDOW_SECTION\n1 0 9\n", "line 19: .* time windows"),
        ("EOF\n", "BACKHAUL_SECTION\n", "pickups"),
        ("CAPACITY : 10", "CAPACTY : 10", "line 5: .* did you mean 'CAPACITY'"),
        ("CAPACITY : 10\n", "", "no CAPACITY"),
    ],
)
def test_a_bad_vrplib_file_is_refused_with_line_and_cause(read, old, new, message):
    with pytest.raises(InputError, match=f"p.vrp.*{message}"):
        read(VRP.replace(old, new))


def test_a_file_cut_anywhere_before_its_depot_is_refused(read):
    for end in range(VRP.index("1\n-1") + 1):
        with pytest.raises(InputError):
            read(VRP[:end])


def test_a_dimacs_file(read):
    text = "2 10\n4 15\n0 0\n3 4\n0 -2\n"
    problem = read(text, "p.sd")
    assert (problem.demands.tolist(), problem.distances[0].tolist()) == ([0, 4, 15], [0, 5, 2])
    with pytest.raises(InputError, match="cut off"):
        read(text[:-3], "p.sd")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SHEET, "utf-8-sig"),
        (SHEET + "Total,20,65.5,15\n", "utf-8"),
        (SHEET.replace(",", "\t"), "utf-16"),
        (SHEET.replace(",", ";").replace(".", ","), "cp1252"),
        ("Monday's round,,,\n\n" + SHEET.replace("\nB", "\n,,,\nB"), "utf-8"),
        (SHEET.replace("name,x,y,demand", " Name , X (km), Y (km), DEMAND"), "utf-8"),
        (SHEET.replace("Depot,0,0,0\n", "") + "Depot,0,0,\n", "utf-8"),
    ],
)
def test_ordinary_variants_of_a_sheet_read_the_same(read, text, encoding):
    problem = read(text, "c.csv", encoding, capacity=10)
    assert problem.labels == ("Depot", "Café", "B", "C")
    assert (problem.demands.tolist(), problem.distances[0].tolist()) == (
        [0, 4, 5, 6],
        [0, 50, 25.5, 10],
    )


def test_a_workbook_with_latitude_and_longitude(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Stops"],
        [],
        ["Name", "Lat", "Lon", "Demand"],
        ["Yard", 60, 179.5, 0],
        ["Shop", 61, 179.5, 1.234],
    ):
        book.active.append(row)
    book.save(tmp_path / "c.xlsx")
    problem = load(tmp_path / "c.xlsx", capacity=5)
    assert problem.distances[0, 1] == pytest.approx(40030.2 / 360, rel=1e-5)
    assert problem.demands[1] == 1.234


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("demand", "demand,Ready time", "line 1: .* time windows"),
        ("B,0,25.5,5", "depot 2,0,25.5,0", "line 4: .* several depots"),
        ("25.5,5", "25.5,", "line 4: the demand is missing"),
        ("25.5", "25,5", "line 4: has 5 cells"),
        ("25.5", "", "line 4: in column 'y', the cell is empty"),
        ("Depot,0,0,0\n", "", "line 2: there is no depot"),
    ],
)
def test_a_bad_sheet_is_refused_with_line_and_cause(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SHEET.replace(old, new), "c.csv", capacity=10)


@pytest.mark.parametrize(
    ("name", "rounding", "listed"),
    [
        ("A-n32-k5", None, 784),
        ("E-n13-k4", None, 247),
        ("CMT1", "none", 524.61),
        ("CMT6", "none", 555.43),
        ("X-n101-k25", None, 27591),
        ("X-n1001-k43", None, 72355),
        ("X115-HVRP", "none", 1941256),
    ],
)
def test_published_solutions_cost_what_is_listed(reference, name, rounding, listed):
    problem = load(reference / f"vrp/{name}.vrp", rounding=rounding)
    result = check(problem, read_solution(reference / f"vrp/{name}.sol", problem)[0])
    assert result.cost - result.stop_cost == pytest.approx(
        listed, abs=0.5 if listed == int(listed) else 0.005
    )


def test_the_published_time_window_file_is_refused(reference):
    with pytest.raises(InputError, match="time windows"):
        load(reference / "vrp/C101.100.10.vrptw")


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A loopback server with a wrong eil7.vrp under bad/ and the expected one under good/."""
    for folder, text in (("bad", "other"), ("good", VRP)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "eil7.vrp").write_text(text, encoding="utf-8")
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(
            published, "SOURCES", (f"{address}/none/", f"{address}/bad/", f"{address}/good/")
        )
        monkeypatch.setitem(published.SHA256, "eil7.vrp", hashlib.sha256(VRP.encode()).hexdigest())
        monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield
        server.shutdown()


def test_a_download_is_checked_then_cached(mirror, monkeypatch):
    with pytest.raises(published.UnavailableError, match="AGAVRP_OFFLINE"):
        load("eilon-1")
    monkeypatch.delenv("AGAVRP_OFFLINE")
    assert load("eilon-1").customers == 3
    monkeypatch.setenv("AGAVRP_OFFLINE", "1")
    assert load("eilon-1").customers == 3


def test_a_wrong_file_is_never_used(mirror, monkeypatch, tmp_path):
    monkeypatch.delenv("AGAVRP_OFFLINE")
    monkeypatch.setattr(published, "SOURCES", published.SOURCES[:2])
    with pytest.raises(published.UnavailableError, match="wrong SHA-256"):
        load("eilon-1")
    monkeypatch.setenv("AGAVRP_DATA", str(tmp_path / "bad"))
    with pytest.raises(InputError, match="SHA-256 differs"):
        load("eilon-1")


def test_sequential_ordering_is_refused_by_its_name(read):
    with pytest.raises(InputError, match="line 2: SOP means sequential ordering"):
        read("NAME: s\nTYPE: SOP\nDIMENSION: 2\nEOF\n", "s.sop")
