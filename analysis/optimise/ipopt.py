"""IPOPT, as every optimisation here uses it."""

from functools import cache
from typing import Any

import casadi
import numpy as np

from alces.analysis.execution.memory import MB, free_in_one_process

# A small first barrier keeps IPOPT near its start, so that different starts find different optima.
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-10,
    "max_iter": 400,
    "mu_init": 1e-4,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_relax_factor": 0,
    "acceptable_tol": 1e-7,
}
_QUIET = {"print_time": False, "show_eval_warnings": False}
_WITHOUT_SENSITIVITIES = {"calc_lam_p": False, "no_nlp_grad": True}
_NEAR_A_BOUND = 1e-6
_MB_TO_LOAD = 200


class _Ipopt:
    """CasADi's IPOPT solver, which raises Ctrl-C and a lack of memory where IPOPT would report a start that failed."""

    def __init__(self, solver: Any) -> None:
        self._solver = solver
        self.stats: dict[str, Any] = {}
        """Of the last solve."""

    def __call__(self, **arguments: Any) -> Any:
        found = self._solver(**arguments)
        self.stats = self._solver.stats()
        status = self.stats["return_status"]
        if status == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt
        if status == "Insufficient_Memory":
            raise MemoryError
        return found


@cache
def _check_room_to_load() -> None:
    """Raise a MemoryError if IPOPT would not fit. Its linear algebra would try for ever to get its buffers."""
    if free_in_one_process() < _MB_TO_LOAD * MB:
        raise MemoryError("There is no room to load IPOPT.")


def ipopt(problem: dict[str, Any], **options: float | str) -> Any:
    """Return a solver for CasADi's description of a problem: x, f, and perhaps g and p."""
    _check_room_to_load()
    return _Ipopt(
        casadi.nlpsol("solver", "ipopt", problem, {"ipopt": _IPOPT | options, **_QUIET, **_WITHOUT_SENSITIVITIES})
    )


def converged(solver: Any) -> bool:
    """Return whether the last solve ended at an optimum. IPOPT can run out of digits at a point that is good enough."""
    stats = solver.stats
    if stats["return_status"] == "Search_Direction_Becomes_Too_Small":
        last_errors = [stats["iterations"][error][-1] for error in ("inf_pr", "inf_du", "mu")]
        return bool(max(last_errors) < 1e-7)
    return bool(stats["success"])


def onto_bounds(rates: np.ndarray) -> np.ndarray:
    """Return the rates with those very near 0 or 1 put on it. An interior-point method stops just short of a bound."""
    rates = np.where(rates < _NEAR_A_BOUND, 0.0, rates)
    return np.where(rates > 1 - _NEAR_A_BOUND, 1.0, rates)
