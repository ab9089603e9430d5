"""Tables and figures as they go into a paper."""

import io
import re
import shutil
from dataclasses import replace
from pathlib import Path
from subprocess import run
from xml.etree import ElementTree

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from matplotlib import font_manager
from support import needs_program, slow_among

import alces
from alces.commands.registry import kind_of
from alces.reporting import fonts

RELEASED = Path(__file__).parents[2] / "released/1"
SAVED = sorted(folder.name for folder in RELEASED.iterdir())
ODD_NAMES = ["[1] Åsen & sønn", r"*50% of $x_1^2$ \input{x}", "#<b>a|b</b> ~ `c` -- d", "[link](page) **e** &amp;"]


def saved(name):
    return alces.load_results(RELEASED / name)


def with_rows(**columns):
    return replace(saved("compare"), tables={"rows": pd.DataFrame(columns)})


def with_odd_names():
    return with_rows(option=ODD_NAMES, patch="all", measure="profit", mean=-1234.5, low=-1300.0, high=-1169.0)


def cells(markdown):
    """Each row as a Markdown reader shows it. Anything but plain text fails."""
    rows = []
    for token in MarkdownIt().enable(["table", "strikethrough"]).parse(markdown):
        if token.type == "tr_open":
            rows.append([])
        elif token.type == "inline":
            assert {child.type for child in token.children} <= {"text"}
            rows[-1].append("".join(child.content for child in token.children))
    return rows


# --- Tables


def test_an_estimate_is_rounded_to_its_margin_and_brings_its_interval():
    result = with_rows(
        patch="inner",
        measure=["profit", "harvest_rate"],
        stage="all",
        mean=[3_171_234.5, 0.123456],
        se=1.0,
        low=[3_158_234.5, 0.111456],
        high=[3_184_234.5, 0.135456],
        gap=[0.01234, -0.2],
    )
    assert cells(result.to_markdown()) == [
        ["patch", "measure", "stage", "unit", "mean", "95% interval", "gap"],
        ["inner", "profit", "all", "NOK a year", "3,171,000", "3,158,000 to 3,184,000", "+1.2%"],
        ["inner", "harvest rate", "all", "share", "0.123", "0.111 to 0.135", "-20.0%"],
    ]


def test_rows_and_columns_can_be_chosen():
    text = saved("fit").to_markdown(
        columns=["Year", "stage", "value"], measure="stock", stage=["cow", "bull"], year=2025
    )
    header, *rows = cells(text)
    assert header == ["year", "stage", "value", "90% interval"]
    assert [row[:2] for row in rows] == [["2025", "cow"], ["2025", "bull"]]


def test_a_column_that_is_fixed_at_one_value_is_left_out():
    header, *_ = cells(saved("compare").to_markdown(measure="profit", patch=["all"]))
    assert header[:4] == ["option", "patch", "stage", "unit"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"table": "row"}, "Did you mean"),
        ({"columns": ["men"]}, "Unknown column 'men'"),
        ({"columns": "mean"}, "a list of names"),
        ({"measure": "stok"}, "Unknown measure 'stok'"),
        ({"table": "report", "measure": "stock"}, "not from the report"),
    ],
)
def test_a_wrong_choice_is_named(arguments, message):
    with pytest.raises(alces.InputError, match=message):
        saved("compare").to_latex(**arguments)


def test_names_stay_text_in_markdown():
    assert [row[0] for row in cells(with_odd_names().to_markdown())[1:]] == ODD_NAMES


@pytest.mark.parametrize("name", SAVED)
def test_every_saved_table_can_be_written(name):
    result = saved(name)
    for table, frame in result.tables.items():
        assert result.to_latex(table).count("\\\\\n") == len(frame) + 1


def compiled(body, folder):
    """The text of the PDF that LaTeX makes with booktabs alone."""
    preamble = r"\documentclass{article}\usepackage{booktabs}\usepackage[paperwidth=60cm,paperheight=150cm]{geometry}"
    (folder / "paper.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n", encoding="utf-8")
    done = run([needs_program("pdflatex"), "-halt-on-error", "paper.tex"], cwd=folder, input=b"", capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1000:]
    return run(
        [needs_program("pdftotext"), "-layout", "paper.pdf", "-"], cwd=folder, capture_output=True
    ).stdout.decode()


@pytest.mark.slow
def test_names_stay_text_in_latex(tmp_path):
    printed = compiled(with_odd_names().to_latex(), tmp_path)
    for piece in ("[1]", "&", "*50% of $x", r"\input{x}", "#<b>a|b</b>", "-- d", "**e** &amp;", "\N{MINUS SIGN}1,234"):
        assert piece in printed


@pytest.mark.slow
def test_the_tables_of_every_kind_of_result_compile(tmp_path):
    tables = [saved(name).to_latex(table) for name in SAVED for table in ("rows", "report")]
    assert "Paired differences from koppang" in compiled("\n\\clearpage\n".join(tables), tmp_path)


# --- Figures


def svg_texts(content):
    return [text.text for text in ElementTree.fromstring(content).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(("width", "millimetres"), [("single", 85), ("Double", 175), ("120 mm", 120), (90, 90)])
def test_a_figure_for_a_journal_has_its_width_and_no_title(width, millimetres):
    result = saved("compare")
    figure = result.plot(width=width)
    file = io.BytesIO()
    figure.savefig(file, format="svg")
    points = float(re.search(rb'width="([\d.]+)pt"', file.getvalue())[1])
    assert points / 72 * 25.4 == pytest.approx(millimetres, abs=0.01)
    assert figure.get_label() == result.plot().get_suptitle() == "Yield against risk, with 95% intervals"
    assert "more wolves" in svg_texts(file.getvalue())
    assert figure.get_label() not in svg_texts(file.getvalue())


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", slow_among(SAVED, set(SAVED) - {"compare"}))
def test_every_figure_fits_a_single_column(name):
    result = saved(name)
    for drawing in kind_of(result).figures(result):
        figure = result.plot(drawing, width="single")
        figure.savefig(io.BytesIO(), format="png", dpi=figure.dpi)
        drawn = figure.get_tightbbox()
        assert drawn.x0 > -0.05 and drawn.x1 < figure.get_figwidth() + 0.05, drawing
        assert min(axes.get_position().width for axes in figure.axes if axes.get_subplotspec()) > 0.4, drawing


@pytest.mark.parametrize("width", ["wide", 3, "nan", True])
def test_a_wrong_width_is_refused(width):
    with pytest.raises(alces.InputError, match="single, double, or from 60 to 400 millimetres"):
        saved("compare").plot(width=width)


def test_a_report_saves_figures_and_tables_beside_it(cli, tmp_path):
    shutil.copytree(RELEASED / "compare", "results")
    assert "--figures" in cli.refuses("report", "results", "--width", "single")
    cli("report", "results", "--figures", "svg", "--width", "single", "--tables", "latex,Markdown")
    assert "hedmark" in svg_texts((tmp_path / "results/differences.svg").read_bytes())
    assert (tmp_path / "results/report-tables.tex").read_text(encoding="utf-8") == saved("compare").to_latex("report")
    assert "| more wolves |" in (tmp_path / "results/report-tables.md").read_text(encoding="utf-8")


def named(name):
    result = saved("compare")
    return replace(result, tables={**result.tables, "rows": result.rows.replace("more wolves", name)})


def has_letter(family, letter):
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return font_manager.get_font(path).get_char_index(ord(letter))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_letter_that_the_main_font_lacks_comes_from_another(caplog):
    """Matplotlib itself brings a font with this letter."""
    letter = "\N{SCRIPT SMALL G}"
    assert not has_letter(fonts.MAIN_FONT, letter)
    figure = named(letter).plot()
    figure.savefig(io.BytesIO(), format="pdf")
    families = figure.legends[0].texts[-1].get_fontfamily()
    assert has_letter(families[-1], letter)
    assert caplog.messages == []


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_letters_that_no_font_has_get_one_warning(caplog, tmp_path):
    unassigned = "\U0003fff0\U0003fff1"
    alces.report(named(unassigned), tmp_path, figures=["svg", "pdf"])
    (message,) = caplog.messages
    assert f"No installed font has the letters {unassigned}" in message
