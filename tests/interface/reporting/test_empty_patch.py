from dataclasses import replace
from pathlib import Path

import alces

SAVED_GAME = Path(__file__).parents[2] / "released" / "1/game"


def test_a_game_shows_no_harvest_rate_for_a_herd_that_is_gone():
    result = alces.load_results(SAVED_GAME)
    rows = result.rows.copy()
    rows.loc[(rows.solution == "nash") & (rows.patch == "inner"), "value"] = 0
    emptied = replace(result, tables=result.tables | {"rows": rows})
    assert "no herd" not in result.to_text(full=True)
    assert emptied.to_text(full=True).count("no herd") == 1
