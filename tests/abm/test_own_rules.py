"""A rule is known by its code and parameters, and its file can import its neighbours."""

import pickle
import subprocess
import sys
from functools import partial

import pytest

import alces
from alces.abm.rules.fingerprint import fingerprint
from alces.abm.rules.own import FileRule

VIEW = alces.View({"all": 100.0})
# In each, X stands for a number that the rule depends on.
RULES = [
    "def rule(view): return X if view.total < 0 else 0",
    "def rule(view, rate=X): return rate",
    "def rule(view, *, rate=X): return rate",
    "rule = lambda view: [X for _ in 'ab']",
    "RATE = X\ndef rule(view): return RATE",
    "RATES = {'a': {'b', 'c', X}}\ndef rule(view): return [RATES for _ in 'a']",
    "import numpy as np\nRATES = np.full(5000, 1.0)\nRATES[2500] = X\ndef rule(view): return np.sum(RATES)",
    "import pandas as pd\nT = pd.DataFrame({'a': [X], 'b': ['c']})\ndef rule(view): return T.a[0]",
    "def helper(n): return helper(n - 1) if n else X\ndef rule(view): return helper(2)",
    "import functools\n@functools.cache\ndef helper(): return X\ndef rule(view): return helper()",
    "import numpy as np\nhelper = np.vectorize(lambda n: X)\ndef rule(view): return helper(1)",
    "rule = (lambda rate: lambda view: rate)(X)",
    "import functools\nrule = functools.partial(lambda view, rate: rate, rate=X)",
    "class R:\n def __init__(s, r): s.r = r\n def __call__(s, view): return s.r\nrule = R(X)",
    "class R:\n __slots__ = ['r']\n def go(s, view): return s.r\nr = R()\nr.r = X\nrule = r.go",
    "class B:\n @property\n def r(s): return X\nclass R(B):\n def __call__(s, view): return s.r\nrule = R()",
    "import dataclasses as d\n@d.dataclass\nclass R:\n r: float\n def __call__(s, view): return s.r\nrule = R(X)",
    "import types\nm = types.ModuleType('m')\nm.rate = X\ndef rule(view): return m.rate",
    "import threading\nLOCK = threading.Lock()\ndef rule(view): return LOCK and X",
]


def in_a_cell(source, number, cell="cell"):
    names = {"__name__": "__main__"}
    exec(compile(source.replace("X", number), cell, "exec"), names)
    return names["rule"]


@pytest.mark.parametrize("source", RULES)
def test_a_rule_is_known_by_what_it_does_and_not_by_where_it_stands(source):
    first = fingerprint(in_a_cell(source, "0.1"))
    assert fingerprint(in_a_cell("# moved\nunused = 1\n" + source, "0.1", "another cell")) == first
    assert fingerprint(in_a_cell(source, "0.2")) != first


@pytest.mark.slow
def test_another_process_agrees():
    code = (
        "import pickle, sys\nfrom alces.abm.rules.fingerprint import fingerprint\n"
        "for source in pickle.load(sys.stdin.buffer):\n"
        " names = {'__name__': '__main__'}; exec(source, names); print(fingerprint(names['rule']))"
    )
    sources = pickle.dumps([source.replace("X", "0.1") for source in RULES])
    printed = subprocess.run([sys.executable, "-c", code], input=sources, capture_output=True).stdout
    assert printed.decode().split() == [fingerprint(in_a_cell(source, "0.1")) for source in RULES]


def write(folder, files):
    for name, source in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source)
    return FileRule(f"{folder / next(iter(files))}:rule")


LAYOUTS = [
    {"r.py": "import helper\nrule = lambda view: helper.RATE", "helper.py": "RATE = X"},
    {"r.py": "def rule(view):\n from a import RATE\n return RATE", "a.py": "from b import *", "b.py": "RATE = X"},
    {
        "r.py": "from p import RATE\nrule = lambda view: RATE",
        "p/__init__.py": "from .q import RATE",
        "p/q.py": "RATE = X",
    },
    {"r.py": "import p.q as q\nfrom p import q as z\nrule = lambda view: z.RATE and q.RATE", "p/q.py": "RATE = X"},
    {"r.py": "import a\nRATE = X\nrule = lambda view: a.get()", "a.py": "import r\nget = lambda: r.RATE"},
    {"random.py": "import random\nrule = lambda view: random.Random and X"},
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_neighbours_travel_with_their_rule_and_do_not_mix(layout, tmp_path):
    rules = {}
    for rate in ("0.1", "0.2"):
        rules[rate] = write(tmp_path / rate, {name: source.replace("X", rate) for name, source in layout.items()})
    sent = pickle.dumps(rules)
    tmp_path.joinpath("0.1").rename(tmp_path / "gone")
    for each in (rules, pickle.loads(sent)):
        assert [rule(VIEW) for rule in each.values()] == [0.1, 0.2]
    assert fingerprint(partial(rules["0.1"])) != fingerprint(partial(rules["0.2"]))
    assert fingerprint(FileRule(f"{tmp_path / 'gone' / next(iter(layout))}:rule")) == fingerprint(rules["0.1"])


def test_a_missing_neighbour_is_named(tmp_path):
    with pytest.raises(alces.InputError, match="No module named 'helpr'"):
        write(tmp_path, {"r.py": "import helpr"})
