"""Each printed cell beside its computed value, with a status."""

import math
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache, reduce
from pathlib import Path
from typing import Any

from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.parameters.common import flatten
from alces.abm.scenario import STAGES, Scenario, load_scenario
from alces.analysis.papers.cases import CASES, Values, second_best

PAPERS = ("friberg", "olaussen", "nilsen", "solstad", "schulz")
REPRODUCED, MISPRINT, NOT_REPRODUCED, ILLEGIBLE = "reproduced", "known misprint", "not reproduced", "illegible"


@cache
def printed(paper: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "printed" / f"{paper}.toml").read_text(encoding="utf-8"))


def _columns(table: Mapping[str, Any]) -> list[str]:
    return [
        name.replace("*", stage) for name in table["columns"].split() for stage in STAGES[: 4 if "*" in name else 1]
    ]


def _scenario(paper: str, base: Scenario, *layers: Mapping[str, Any]) -> Scenario:
    """A table and then its row may `set` keys, or multiply them by `times`, in place or by a case's name."""
    for layer in layers:
        settings, factors = (layer.get(kind, {}) for kind in ("set", "times"))
        settings, factors = (
            flatten(printed(paper)["cases"][x] if isinstance(x, str) else x) for x in (settings, factors)
        )
        for key, factor in factors.items():
            stages: Any = reduce(getattr, key.split("."), base)
            settings[key] = {stage: factor * value for stage, value in stages.items()}
        base = load_scenario(base, settings)
    return base


def _matches(text: str, column: str, values: Values, goal: str | None, tolerance: Mapping[str, Any]) -> bool:
    """Within the table's tolerance, beyond the rounding of the last printed digit."""
    measure = column.rpartition(":")[2].partition(".")[0]
    # A bare 0 for a rate means no hunting, not a rate below one half.
    decimals = max(len(text.partition(".")[2]), 2 * (measure == "harvest_rate"))
    if measure in tolerance.get("absolute", {}):
        allowed = tolerance["absolute"][measure]
    else:
        is_goal = goal is not None and column == GOAL_MEASURES[goal] and "goal" in tolerance
        size = values.get(tolerance["of"], 0) if "of" in tolerance else float(text)
        allowed = abs(size) * tolerance.get("goal" if is_goal else "relative", 0)
        allowed += tolerance.get("digits", 0.5) * 10**-decimals
    return abs(values.get(column, math.nan) - float(text)) <= allowed + 1e-9


def row_cells(paper: str, base: Scenario, number: str, row: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    table = printed(paper)["tables"][number]
    tolerance = printed(paper)["tolerances"][table["tolerance"]]
    scenario, goal, case = _scenario(paper, base, table, row), row.get("goal", "profit"), row.get("case", "optimum")
    values = CASES[case](scenario, goal)
    # Only where the goal's yearly value is what was maximised is it pinned down better than the rest.
    maximised = goal if case == "optimum" and not scenario.economy.discount_rate else None
    erratum: Any = next((each for each in table.get("misprints", []) if each["row"] == row["label"]), {})
    known: Any = next((each for each in table.get("differences", []) if row["label"] in each["cells"]), {})
    for column, text in zip(_columns(table), row["printed"].split(), strict=False):
        status, reason = NOT_REPRODUCED, ""
        corrected = erratum.get("corrected", {}).get(column)
        if text == "?":
            status, reason = ILLEGIBLE, "the printed value could not be read"
        elif _matches(text, column, values, maximised, tolerance):
            status = REPRODUCED
        elif corrected and _matches(corrected, column, values, maximised, tolerance):
            status, reason = MISPRINT, f"should be {corrected}: {erratum['why']}"
        elif erratum.get("second_best") and _matches(text, column, second_best(scenario, goal), None, tolerance):
            status, reason = MISPRINT, erratum["why"]
        elif known and column in known["cells"][row["label"]].split():
            reason = known["why"]
        place = {"paper": paper, "table": number, "row": row["label"], "column": column}
        numbers = {"printed": math.nan if text == "?" else float(text), "computed": values.get(column, math.nan)}
        yield place | numbers | {"status": status, "reason": reason, "as_printed": text}
