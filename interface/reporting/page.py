"""Results as HTML: a page that needs no network, and a fragment for notebooks and the app."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.scenario import Scenario
from alces.abm.scenario.writing import Parameter, format_value, parameters, to_toml
from alces.analysis.results.folders import PathArg, write_atomically
from alces.analysis.results.result import Result
from alces.analysis.results.storage import FIGURE_KINDS, REPORT_FILE, SCENARIO_FILE, load_results, to_csv
from alces.reporting.figures import figures as figures_of
from alces.reporting.style import render
from alces.reporting.tables import Table, heading, readable_tables, title

_PURPOSES = {
    "run": "Many simulated futures, set beside the herd that the model gives without chance.",
    "scales": "The same scenario on ever larger areas, to tell an effect of chance from an error.",
    "solve": "The best harvest in the long run, without chance.",
    "reproduce": "Published tables, recomputed.",
    "compare": "Alternatives run through the same winters.",
    "tune": "The best rule under chance, beside the optimum without it.",
    "sweep": "Results over a range of values, with and without chance.",
    "sensitivity": "Which parameters matter most.",
    "game": "Landowners who each look after themselves (Nash), against one plan for all (unified).",
    "fit": "The herd as estimated from hunting records.",
}
_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)


def _source(scenario: Scenario, parameter: Parameter) -> str:
    """The stages of one value may have come from different places."""
    parts: dict[str, list[str]] = {}
    for part in parameter.value if isinstance(parameter.value, Mapping) else ():
        parts.setdefault(scenario.source(f"{parameter.key}.{part}"), []).append(str(part))
    if len(parts) < 2:
        return next(iter(parts), scenario.source(parameter.key))
    return "; ".join(f"{', '.join(names)}: {source}" for source, names in parts.items() if source)


def _files(result: Result) -> dict[str, str]:
    """What the command that makes it again reads."""
    if result.command == "fit":
        return {"records.csv": to_csv(result.tables["records"]).decode()}
    return ({SCENARIO_FILE: to_toml(result.scenario)} if result.scenario else {}) | result.attachments


def _assumptions(scenario: Scenario) -> list[Table]:
    """What the scenario sets, its scheduled changes, and last the defaults."""
    chosen, defaults = [], []
    for each in parameters(scenario):
        if each.value is None or each.key in ("format_version", "name", "title", "citation"):
            continue
        value = f"{len(each.value)} rows" if each.key == "uncertainty.draws" else format_value(each.value)
        row = [each.key, each.meaning + f" ({each.unit})" * bool(each.unit), value.strip('{ }"')]
        if each.is_default and each.key not in scenario.sources:
            defaults.append(row)
        else:
            chosen.append([*row, _source(scenario, each)])
    changes = [
        [str(year), key, format_value(value), scenario.source(f"changes.{year}.{key}")]
        for year, keys in sorted(scenario.changes.items())
        for key, value in keys.items()
    ]
    return [
        Table("Parameters", ["key", "meaning", "value", "source"], chosen, 4),
        *[Table("Scheduled changes", ["from year", "key", "value", "source"], changes, 4)] * bool(changes),
        Table("Defaults", ["key", "meaning", "value"], defaults, 3),
    ]


def fragment(result: Result, parts: Sequence[str] = ("title", "findings", "tables")) -> str:
    shown = readable_tables(result) if "tables" in parts else []
    template = _templates.get_template("fragment.html")
    return template.render(result=result, wanted=parts, title=title(result), heading=heading(result), tables=shown)


def page(result: Result) -> str:
    pictures = [
        {
            "title": figure.get_suptitle(),
            "width": round(90 * figure.get_figwidth()),
            "data": base64.b64encode(render(figure, "png")).decode(),
        }
        for figure in figures_of(result).values()
    ]
    return _templates.get_template("report.html").render(
        result=result,
        title=title(result) or "The papers, recomputed",
        purpose=_PURPOSES[result.command],
        heading=heading(result),
        figures=pictures,
        tables=readable_tables(result),
        assumptions=_assumptions(result.scenario) if result.scenario else [],
        files=_files(result),
    )


def report(
    results: Result | PathArg, out: PathArg | None = None, *, figures: Sequence[str] | str = (), overwrite: bool = False
) -> Path:
    """Write one HTML file from a result or a folder of results, by default as report.html in that folder.

    `figures` names formats, svg or pdf, in which each figure is also saved beside it.
    """
    kinds = [
        choose("figure format", kind, FIGURE_KINDS) for kind in ([figures] if isinstance(figures, str) else figures)
    ]
    path = Path(out) if out else Path(REPORT_FILE if isinstance(results, Result) else Path(results, REPORT_FILE))
    path = path / REPORT_FILE if path.is_dir() else path
    if path.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"The report is an HTML file, so its name must end in .html, which {path} does not.")
    result = results if isinstance(results, Result) else load_results(results)
    files = {path: page(result).encode()}
    for kind in kinds:
        files |= {path.with_name(f"{name}.{kind}"): render(each, kind) for name, each in figures_of(result).items()}
    for file, content in files.items():
        if not overwrite and file.is_file() and file.read_bytes() != content:
            raise InputError(f"{file} exists and differs. Add --overwrite to replace it.")
    for file, content in files.items():
        write_atomically(file, content)
    return path
