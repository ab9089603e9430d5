"""Show that plain `mypy` checks each of the three folders, and sees from each into another.

Each gets a call with a wrong argument to a function in another folder. Where mypy cannot follow the import, it takes
the function for Any and passes the call. The files are planted in the editable install's tree of links.
"""

import re
import subprocess
import sys
from pathlib import Path

import alces

PACKAGES = ["alces", "alces.abm", "alces.analysis"]
PLANTED = """\
from {other}.planted import count as their_count


def count(animals: int) -> int:
    return animals


their_count("many")
"""


def main() -> int:
    installed = Path(alces.__file__).parents[1]
    files = [installed.joinpath(*package.split("."), "planted.py") for package in PACKAGES]
    try:
        for file, other in zip(files, [*PACKAGES[1:], PACKAGES[0]], strict=True):
            file.write_text(PLANTED.format(other=other), encoding="utf-8")
        done = subprocess.run([sys.executable, "-m", "mypy"], capture_output=True, text=True)
    finally:
        for file in files:
            file.unlink(missing_ok=True)

    caught = re.findall(r"(\w+)/planted\.py:\d+: error: .*\[arg-type\]$", done.stdout, flags=re.MULTILINE)
    if sorted(caught) != ["abm", "alces", "analysis"]:
        print(done.stdout, done.stderr, "mypy missed an error that was planted.", sep="\n")
        return 1
    print("mypy caught the error planted in each of the three folders.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
