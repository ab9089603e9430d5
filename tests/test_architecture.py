import subprocess
import sys
from pathlib import Path

import alces


def test_the_forest_never_imports_the_analysis():
    files = list((Path(alces.__file__).parent / "abm").rglob("*.py"))
    assert files
    assert [
        file.name
        for file in files
        if "import alces.analysis" in (text := file.read_text("utf-8")) or "from alces.analysis" in text
    ] == []


def test_help_loads_no_heavy_library():
    code = "import sys, alces.analysis.cli.main; print({'numpy', 'pandas', 'mesa', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_every_public_name_exists():
    assert all(getattr(alces, name).__name__ == name for name in alces.__all__)
