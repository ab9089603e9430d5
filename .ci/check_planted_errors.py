"""Show that the type check sees from each of the three folders into another.

Each folder of a staged copy gets a call with a wrong argument to a function in another folder. Where mypy cannot
follow the import, it takes the function for Any and passes the call.
"""

import re
import sys
import tempfile
from pathlib import Path

from check_types import check, package_folders, stage

PLANTED = """\
from {other}.planted import count as their_count


def count(animals: int) -> int:
    return animals


their_count("many")
"""


def plant(place: Path) -> None:
    packages = list(package_folders())
    others = [*packages[1:], packages[0]]
    for package, other in zip(packages, others, strict=True):
        source = PLANTED.format(other=other.replace("/", "."))
        (place / package / "planted.py").write_text(source, encoding="utf-8")


def main() -> int:
    with tempfile.TemporaryDirectory() as place:
        stage(Path(place))
        plant(Path(place))
        status, messages = check(Path(place))

    caught = re.findall(r"^(\w+)/planted\.py:\d+: error: .*\[arg-type\]$", messages, flags=re.MULTILINE)
    missed = sorted(set(package_folders().values()) - set(caught))
    if missed or status == 0:
        print(messages, end="")
        print(f"mypy exited with {status}, and missed the error planted in: {', '.join(missed)}")
        return 1
    print(f"mypy caught the error planted in each of: {', '.join(sorted(caught))}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
