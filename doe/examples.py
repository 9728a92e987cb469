"""Copy the example study files and their targets to a folder."""

import argparse
import shutil
from pathlib import Path

import agavrp
from agavrp.base.errors import run_command


def main(words: list[str] | None = None, name: str = "python -m doe.examples") -> int:
    parser = argparse.ArgumentParser(prog=name, description=__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", default=Path("configs"), help="default: configs"
    )
    folder = parser.parse_args(words).folder
    package = Path(agavrp.__file__).parent
    # Wheel or checkout.
    source = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    folder.mkdir(parents=True, exist_ok=True)
    for file in sorted(filter(Path.is_file, source.iterdir())):
        copy = folder / file.name
        print(
            f"{copy} is already there and was left as it is"
            if copy.exists()
            else shutil.copyfile(file, copy)
        )
    return 0


if __name__ == "__main__":
    run_command(main)
