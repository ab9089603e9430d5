"""IPOPT, as every optimisation here uses it."""

from typing import Any

import casadi
import numpy as np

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
_QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
_NEAR_A_BOUND = 1e-6


def ipopt(problem: dict[str, Any], **options: float | str) -> Any:
    """A solver for CasADi's description of a problem: x, f, and perhaps g and p."""
    return casadi.nlpsol("solver", "ipopt", problem, {"ipopt": _IPOPT | options, **_QUIET})


def converged(solver: Any) -> bool:
    """IPOPT can run out of digits at a point that meets the optimality conditions well enough."""
    stats = solver.stats()
    if stats["return_status"] == "Search_Direction_Becomes_Too_Small":
        last_errors = [stats["iterations"][error][-1] for error in ("inf_pr", "inf_du", "mu")]
        return bool(max(last_errors) < 1e-7)
    return bool(stats["success"])


def onto_bounds(rates: np.ndarray) -> np.ndarray:
    """An interior-point method stops just short of a bound; put rates on it."""
    rates = np.where(rates < _NEAR_A_BOUND, 0.0, rates)
    return np.where(rates > 1 - _NEAR_A_BOUND, 1.0, rates)
