"""Every public name documents its parameters and what it returns, with an example that runs."""

import doctest
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pytest
from released_api import describe
from support import slow_among

import alces
from alces.analysis.results.result import ResultData


def is_function(member):
    return inspect.isfunction(member) or inspect.ismethod(member)


def public_objects():
    """Each public name, and the public methods that its class defines itself."""
    objects = {}
    for name in alces.__all__:
        public = getattr(alces, name)
        objects[name] = public
        if not inspect.isclass(public):
            continue
        inherited = vars(ResultData) if public is alces.Result else {}
        for attribute in [*vars(public), *inherited]:
            member = getattr(public, attribute, None)
            if not attribute.startswith("_") and is_function(member):
                objects[f"{name}.{attribute}"] = member
    return objects


PUBLIC = public_objects()


def section(documented, heading):
    """The indented lines under a heading of its own docstring, or nothing."""
    docstring = inspect.cleandoc(documented.__doc__ or "")
    found = re.search(rf"^{heading}:\n((?: {{4}}.*\n|\n)+)", docstring + "\n", re.MULTILINE)
    return found[1].strip("\n") if found else ""


def parameters(documented):
    if inspect.isclass(documented) and issubclass(documented, Exception):
        return set()
    return set(inspect.signature(documented).parameters) - {"self"}


def documented_parameters(documented):
    return set(re.findall(r"^ {4}\*{0,2}(\w+): +\S", section(documented, "Args"), re.MULTILINE))


def returns_something(documented):
    return is_function(documented) and inspect.signature(documented).return_annotation not in (None, "None")


def test_the_checks_notice_what_is_left_out():
    def cull(herd, share, *more, **where) -> int:
        """Shoot some.

        Args:
            herd: The animals, of which a
                share: is shot.
            **where: The patch.

        Example:
            more: is not described by standing here.
        """

    assert parameters(cull) - documented_parameters(cull) == {"share", "more"}
    assert returns_something(cull)
    assert section(cull, "Returns") == ""
    assert {"Result.value", "Moose.calve"} <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_is_documented(name):
    assert PUBLIC[name].__doc__
    assert documented_parameters(PUBLIC[name]) == parameters(PUBLIC[name])


@pytest.mark.parametrize("name", [name for name in PUBLIC if returns_something(PUBLIC[name])])
def test_what_is_returned_is_documented(name):
    assert section(PUBLIC[name], "Returns")


@pytest.mark.parametrize("name", alces.__all__)
def test_there_is_an_example(name):
    assert ">>>" in section(PUBLIC[name], "Example")


@pytest.mark.parametrize("name", slow_among(alces.__all__, ["game"]))
def test_the_examples_run(name, tmp_path_factory, monkeypatch):
    """Those of a class's methods and properties too, each in a folder of its own."""
    runner = doctest.DocTestRunner(verbose=False)
    failures = []
    for examples in doctest.DocTestFinder().find(PUBLIC[name], name, globs={"alces": alces}):
        monkeypatch.chdir(tmp_path_factory.mktemp("example"))
        runner.run(examples, out=failures.append)
    assert runner.tries > 0
    assert not failures, "".join(failures)


def test_type_checkers_see_the_same_names_as_python():
    exported = re.findall(r"from (\S+) import (\w+) as \2$", inspect.getsource(alces), re.MULTILINE)
    assert sorted(name for _, name in exported) == alces.__all__
    for module, name in exported:
        assert getattr(import_module(module), name) is getattr(alces, name)


RELEASES = sorted(Path(__file__).parent.glob("released/api-*.json"))


def lost_since(released):
    members = {}
    for name, _, attribute in (key.partition(".") for key in released if "." in key):
        members.setdefault(name, []).append(attribute)
    today = describe(members)
    return [(name, part) for name, parts in released.items() for part in parts if part not in today[name]]


@pytest.mark.parametrize("file", RELEASES, ids=lambda file: file.stem)
def test_every_released_name_argument_default_and_flag_stays(file):
    assert lost_since(json.loads(file.read_bytes())) == []


def test_a_lost_flag_or_a_moved_argument_is_noticed():
    released = {"alces run": ["--seed VALUE", "--cull"], "solve": ["1:scenario"], "Moose.die": ["1:cause"]}
    assert lost_since(released) == [("alces run", "--cull"), ("solve", "1:scenario")]
