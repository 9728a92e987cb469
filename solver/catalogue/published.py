"""Finding the published files of the paper's problems, which are not ours to ship."""

import hashlib
import logging
import os
import time
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.base.text import read_text

SOURCES = (
    (
        "https://raw.githubusercontent.com/pdrozdowski/TSPLib.Net/5cb1449963fa56176c062ff806eb831dcbc07c54/TSPLIB95/vrp/"
    ),
    "https://raw.githubusercontent.com/coin-or/jorlib/b3a41ce773e9b3b5b73c149d4c06097ea1511680/"
    "jorlib-core/src/test/resources/tspLib/vrp/",
)
SHA256 = {
    "eil13.vrp": "3070e0fd81e0003b7fd36d050be8ee7d4214d6adce4af1a967e94c7bc337cf4c",
    "eil22.vrp": "000fc235534e24b8fc95b41d109200fe065e028034881878e9c002102f5567c3",
    "eil23.vrp": "e3364c42a11f2bc548764f0e08fbae1b49888e52c1b1724fb61ec6096b83f0da",
    "eil30.vrp": "263dcce5fca965e79793f2df335c142303da25c5b173feee1fb45e043e034035",
    "eil31.vrp": "f79b1fa1ee46fda930a72eed9c6a9b1f56dbe8d6cdf8bb955bd68858c26dcc00",
    "eil33.vrp": "69e24d9c6520e3f411b944897b7244159f19e80127233dfc0f994d244cebb135",
    "eil51.vrp": "16e13c00e8b658206374d3123695c9cb9206e6da8d09bc25854de15d30239a7d",
    "eil7.vrp": "6681119aa5c7514c2362bae9caa4d13d24e94caaa80e3849ad76acd79cc3bf15",
    "eilA101.vrp": "595a5eeca60847de5d77854fc73ff2c5cf9d9e959f3b6ee306b688e1a2193869",
    "eilA76.vrp": "25c88da776f5eedbb61f5346018a628d20ced0f741436dc465c62bb8f4e7676e",
}
TIMEOUT_SECONDS = 3
# So that ten problems do not each wait for the same dead source.
_unreachable_until: dict[str, float] = {}


class UnavailableError(InputError):
    """A published file is not on this machine and cannot be downloaded."""


def _is_published(text: str, file: str) -> bool:
    """Whatever the encoding and the line ends were."""
    return hashlib.sha256(text.rstrip().encode() + b"\n").hexdigest() == SHA256[file]


def _from_data_folder(file: str) -> str | None:
    folder = os.environ.get("AGAVRP_DATA")
    for path in Path(folder).expanduser().glob("*") if folder else ():
        if path.name.lower() == file.lower():
            text = read_text(path)
            if not _is_published(text, file):
                raise InputError(
                    f"{path}: is not the file that TSPLIB95 publishes (its SHA-256 differs)"
                )
            return text
    return None


def _from_cache_or_download(file: str) -> str:
    import pooch

    cached = Path(pooch.os_cache("agavrp")) / file
    if cached.is_file() and pooch.file_hash(str(cached)) == SHA256[file]:
        return read_text(cached)
    why = "AGAVRP_OFFLINE forbids the download"
    if os.environ.get("AGAVRP_OFFLINE", "").lower() in ("", "0", "false", "no"):
        pooch.get_logger().setLevel(logging.WARNING)
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
        why = "the download failed"
        for source in SOURCES:
            if time.monotonic() < _unreachable_until.get(source, 0):
                continue
            try:
                pooch.retrieve(
                    source + file, SHA256[file], file, cached.parent, downloader=downloader
                )
            except ValueError:
                why = "what was downloaded has the wrong SHA-256"
            except OSError as error:
                why = f"the download failed ({type(error).__name__})"
                _unreachable_until[source] = time.monotonic() + 30
            else:
                return read_text(cached)
    raise UnavailableError(
        f"{file} is not in AGAVRP_DATA or the cache, and {why}. "
        "Put TSPLIB95's eil*.vrp files in a folder and set AGAVRP_DATA to it."
    )


def published_text(file: str) -> str:
    """From the folder that AGAVRP_DATA names, else the user's cache, else a download checked by its
    SHA-256.
    """
    return _from_data_folder(file) or _from_cache_or_download(file)
