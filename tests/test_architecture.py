"""The layout, checked on the source itself."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import alces

ROOT = Path(__file__).parents[1]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]

# Each part may import only those before it.
ABM = "errors version subclasses tape arithmetic inputs formulas native random geography parameters"
ABM += " ecology ledger equations rules hunting tracing agents seasonal logistic scenario"
ANALYSIS = "requests results keys records dynamics execution optimise equilibria fitting planning"
ANALYSIS += " ensemble policies validation games maps papers studies"
LAYERS = [
    *(f"alces.abm.{part}" for part in ABM.split()),
    *(f"alces.analysis.{part}" for part in ANALYSIS.split()),
    "alces",
]


def module_name(package, folder, file):
    parts = file.relative_to(ROOT / folder).with_suffix("").parts
    return ".".join([package, *parts]).removesuffix(".__init__")


FILES = {
    module_name(package, folder, file): file
    for package, folder in SETUP["package-dir"].items()
    for file in (ROOT / folder).rglob("*.py")
}
TREES = {name: ast.parse(file.read_text(encoding="utf-8")) for name, file in FILES.items()}


def nodes(tree, for_types):
    """At any depth, so inside functions too."""
    for node in ast.iter_child_nodes(tree):
        if for_types or not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            yield node
            yield from nodes(node, for_types)


def imported(tree, for_types):
    for node in nodes(tree, for_types):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in FILES else node.module


def import_graph(trees, for_types):
    edges = [(name, other) for name, tree in trees.items() for other in imported(tree, for_types)]
    return nx.DiGraph([(name, other) for name, other in edges if other.split(".")[0] == "alces"])


def layer(module):
    """A new part of abm or analysis has no layer until it is listed above."""
    inner = module.startswith(("alces.abm.", "alces.analysis."))
    return LAYERS.index(".".join(module.split(".")[:3]) if inner else "alces")


def upward_imports(trees):
    return [edge for edge in import_graph(trees, for_types=True).edges if layer(edge[1]) > layer(edge[0])]


def test_imports_run_one_way():
    assert upward_imports(TREES) == []


@pytest.mark.parametrize(
    ("module", "statement"),
    [
        ("alces.abm.seasonal.model", "from alces.analysis.dynamics import steady"),
        ("alces.analysis.dynamics.steady", "from alces.analysis.ensemble.setups import Setup"),
        ("alces.analysis.results.result", "import alces"),
    ],
)
def test_an_upward_import_inside_a_function_is_noticed(module, statement):
    assert len(upward_imports(TREES | {module: ast.parse(f"def late():\n    {statement}")})) == 1


def test_no_modules_import_each_other():
    graph = import_graph(TREES, for_types=False)
    assert [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_the_interface_has_no_cycle_even_of_types():
    graph = import_graph(TREES, for_types=True)
    circles = [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1]
    assert [circle for circle in circles if layer(min(circle)) == LAYERS.index("alces")] == []


def rebound_globals(tree):
    """Names that a function rebinds in its own module, or that are set on a module that was imported."""
    modules = {
        alias.asname or alias.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if f"{node.module}.{alias.name}" in FILES
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Global):
            yield from node.names
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and ast.unparse(node.value) in modules:
            yield ast.unparse(node)


def test_no_global_is_rebound_but_the_scenario_that_the_app_starts_with():
    planted = ast.parse("from alces.analysis.results import saving\nsaving.presenter = print")
    assert list(rebound_globals(planted)) == ["saving.presenter"]
    found = {name: names for name, tree in TREES.items() if (names := list(rebound_globals(tree)))}
    assert found == {"alces.app.choices": ["_first"]}


def test_the_app_leaves_every_ensemble_and_search_to_a_study():
    graph = import_graph(TREES, for_types=False)
    used = {other for name, other in graph.edges if name.startswith("alces.app.")}
    engines = ("ensemble.runner", "optimise", "equilibria", "games", "validation", "studies")
    assert [module for module in used if module.removeprefix("alces.analysis.").startswith(engines)] == []


def test_only_the_interface_imports_by_name():
    inner = [file for name, file in FILES.items() if name.startswith(("alces.abm", "alces.analysis"))]
    assert [file.name for file in inner if "import_module" in file.read_text(encoding="utf-8")] == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def is_model_switch(node):
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
        return any(model in ast.unparse(node.args[1]) for model in ("Seasonal", "Logistic"))
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
        probed = ast.unparse(node.args[0])
        is_probe = isinstance(node.args[1], ast.Constant)
        return is_probe and any(
            word in probed for word in ("scenario", "params", "hunting", "owner", "patch", "economy")
        )
    if isinstance(node, ast.Compare):
        return any(isinstance(part, ast.Constant) and part.value in ("seasonal", "logistic") for part in ast.walk(node))
    return False


def test_nothing_switches_on_the_kind_of_model():
    assert is_model_switch(ast.parse("params.model == 'logistic'", mode="eval").body)
    assert [f"{name}:{n.lineno}" for name, tree in TREES.items() for n in ast.walk(tree) if is_model_switch(n)] == []


def test_every_package_and_data_file_is_listed_for_the_wheel():
    packages = {name: file.parent for name, file in FILES.items() if file.name == "__init__.py"}
    assert sorted(packages) == sorted(SETUP["packages"])
    assert {file.parent for file in FILES.values()} == set(packages.values())
    patterns = [(packages[name], pattern) for name, listed in SETUP["package-data"].items() for pattern in listed]
    shipped = {file for folder, pattern in patterns for file in folder.glob(pattern)}
    present = {file for folder in SETUP["package-dir"].values() for file in (ROOT / folder).rglob("*.*")}
    present = {file for file in present if "__pycache__" not in file.parts and file.name[0] != "."}
    assert {file for file in present if file.suffix != ".py"} == shipped


def test_help_loads_no_heavy_library():
    code = "import sys, alces.cli.main; print({'numpy', 'pandas', 'mesa', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_a_study_can_start_its_workers_before_pandas_or_llvm_is_loaded():
    code = "import sys, alces.running; print({'pandas', 'scipy', 'llvmlite'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_the_tables_of_no_study_load_matplotlib():
    modules = [name for name in FILES if name.startswith("alces.reporting.studies.")]
    code = f"import sys, alces.reporting.terminal, {', '.join(modules)}; print('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "False"


def test_the_files_that_the_manual_names_exist():
    page = (ROOT / "docs" / "developing.md").read_text(encoding="utf-8")
    named = re.findall(r"`((?:abm|analysis|interface|tests)/[\w/.]*)`", page)
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_public_name_exists_and_no_module_hides_one():
    assert all(getattr(alces, name).__name__ == name for name in alces.__all__)
    assert not {f"alces.{name}" for name in alces.__all__} & set(FILES)
