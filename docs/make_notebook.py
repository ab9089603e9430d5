"""Writes the researcher's tutorial as a notebook. `make docs` runs it."""

import json
import re
from pathlib import Path

PAGE = Path(__file__).with_name("tutorials") / "researcher.md"
NOTEBOOK = PAGE.with_suffix(".ipynb")
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook() -> str:
    """The page in Jupyter's format: a code cell for each block of Python, and its text between them."""
    pieces = re.split(r"^```python\n(.*?)^```\n", PAGE.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    cells = [cell(number, piece) for number, piece in enumerate(pieces) if piece.strip()]
    document = {"cells": cells, "metadata": {"kernelspec": KERNEL}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def cell(number: int, text: str) -> dict[str, object]:
    """Text and code alternate, so the odd pieces are code."""
    common = {"id": f"cell-{number}", "metadata": {}, "source": text.strip().splitlines(keepends=True)}
    if number % 2:
        return {"cell_type": "code", "execution_count": None, "outputs": [], **common}
    return {"cell_type": "markdown", **common}


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook(), encoding="utf-8")
