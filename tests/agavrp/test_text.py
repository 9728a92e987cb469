"""Reading files."""

import tracemalloc

import pytest

from agavrp import InputError
from agavrp.base.text import read_bytes


def test_reading_takes_the_files_size_and_not_the_limits(tmp_path):
    (tmp_path / "small").write_bytes(b"abc")
    tracemalloc.start()
    try:
        assert read_bytes(tmp_path / "small", 5 * 10**9) == b"abc"
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_file_is_read_whole_up_to_the_limit(tmp_path):
    (tmp_path / "large").write_bytes(data := b"abc" * 10**6)
    assert read_bytes(tmp_path / "large", len(data)) == data
    with pytest.raises(InputError, match="larger than the limit of 2 MB"):
        read_bytes(tmp_path / "large", 2 * 10**6)
