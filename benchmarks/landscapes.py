"""Ten times the patches, with the same neighbours for each, and a game on a map that is given as an argument."""

import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd
from measure import command, header, in_turns, report

import alces

ONE_CORE = ("--workers", "1")
COMMANDS = {
    "run": (("--engine", "cohorts", "--replicates", "1000", "--years", "30", "--seed", "1", *ONE_CORE), 15),
    "solve": ((), 15),
    "game": (ONE_CORE, 40),
}


def saved(source: pd.DataFrame | str, file: Path) -> str:
    """The file of a landscape whose moose are hunted a mean of 1 km from home."""
    landscape = alces.landscape(source, like="koppang", density=1, overrides={"movement.hunt_km": 1})
    file.write_text(alces.show(landscape.scenario), encoding="utf-8")
    return str(file)


def squares(count: int) -> pd.DataFrame:
    """Properties of 10 by 10 km, in four rows."""
    corners = [(10 * (number // 4), 10 * (number % 4)) for number in range(count)]
    outlines = [f"POLYGON (({x} {y}, {x + 10} {y}, {x + 10} {y + 10}, {x} {y + 10}, {x} {y}))" for x, y in corners]
    return pd.DataFrame({"name": [f"p{number}" for number in range(count)], "outline": outlines})


def main(maps: list[str]) -> None:
    header()
    with tempfile.TemporaryDirectory() as folder:
        files = [saved(squares(count), Path(folder, f"{count}.toml")) for count in (20, 200)]
        for name, (options, most) in COMMANDS.items():
            few, many = in_turns(*(partial(command, name, file, *options) for file in files), rounds=3)
            for what, small, large, unit in zip(("time", "memory"), few, many, ("s", "MB"), strict=True):
                title = f"`{name}` on 200 patches against 20 ({median(large):.1f} and {median(small):.1f} {unit})"
                report(title, large / small, f"times the {what}", most=most)
        for source in maps:
            games = (partial(command, "game", name) for name in (saved(source, Path(folder, "map.toml")), "valley"))
            (seconds, megabytes), (usual, _) = in_turns(*games, rounds=3)
            report(f"`game` on {Path(source).name}", seconds, "s")
            report("Against `valley`", seconds / usual, "times as long", most=1)
            report("Its peak memory", megabytes, "MB", most=2000)


if __name__ == "__main__":
    main(sys.argv[1:])
