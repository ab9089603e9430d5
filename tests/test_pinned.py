"""Guards against unintended change only. A field may be added, but none may go or move."""

import pytest
from pinning import COMMANDS, draws_cohorts, numpy_draws_as_pinned, outcome, pinned
from support import slow_among


def differences(old, new, place=""):
    if isinstance(old, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "missing") if isinstance(new, dict) else new, f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{number}]")
    elif new != (pytest.approx(old, rel=1e-5, abs=1e-6) if isinstance(old, float) else old):
        yield f"{place}: {old} became {new}"


LONG = ("game-chance", "game-agreements", "sensitivity-sobol", "reproduce-solstad", "run-agents-replan")


@pytest.mark.parametrize("name", slow_among(COMMANDS, LONG))
def test_output_is_as_pinned(name, cli, without_figures):
    if draws_cohorts(name) and not numpy_draws_as_pinned():
        pytest.skip("this NumPy draws other numbers than the one that the pin was made with")
    assert list(differences(pinned(name), outcome(name, cli))) == []


def test_a_changed_or_lost_number_is_noticed():
    old = {"stock": {"mean": 100.0, "sd": 3.0}}
    assert len(list(differences(old, {"stock": {"mean": 100.01, "se": 1.0}}))) == 2
