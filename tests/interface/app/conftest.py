import io

import pandas as pd
import psutil
import pytest
from app_pages import LAPTOP, serving
from made_up_records import as_register, simulate


@pytest.fixture(scope="session")
def server(browser):
    pytest.importorskip("solara", reason="needs the app extra")
    with serving() as (address, process):
        yield address, psutil.Process(process.pid)


@pytest.fixture
def page(server, tab):
    tab.set_default_timeout(180_000)
    tab.set_viewport_size(LAPTOP)
    tab.goto(server[0])
    return tab


@pytest.fixture
def register(tmp_path):
    """Two files of two areas, which like the register's are xlsx under the name xls."""
    areas = [as_register(simulate(0, 10).records), as_register(simulate(1, 10).records, "9902", "Herøy")]
    paths = [tmp_path / "Elg_Felt.xls", tmp_path / "Elg_Sett.xls"]
    for path, tables in zip(paths, zip(*areas, strict=True), strict=True):
        workbook = io.BytesIO()
        pd.concat(tables).to_excel(workbook, index=False)
        path.write_bytes(workbook.getvalue())
    return paths
