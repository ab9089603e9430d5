"""Check the fit's approximate posterior against Hamiltonian Monte Carlo on the same model.

Usage: python benchmarks/mcmc.py RECORDS.csv [DRAWS]

The chains also sample what the fit only estimates: the sizes of the noises, and the weights that give Student's tails.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import casadi
import numpy as np
import pandas as pd
from scipy import linalg

from alces.analysis.fitting.classes import BULL, COW
from alces.analysis.fitting.estimation import PRIOR_YEARS, WITH_TAILS
from alces.analysis.fitting.observations import fitted_and_later
from alces.analysis.fitting.posterior import Posterior, posterior
from alces.analysis.fitting.priors import TAILS
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.fitting.unknowns import Unknowns
from alces.analysis.records.reading import read_records

CHAINS = 2
STEPS_IN_A_LEAP = 150
ACCEPTED = 0.8
STEP_OF_A_NOISE = 0.25
BATCHES = 10


class Chain:
    """One Markov chain over the unknowns and the noises. The fit's own covariance only shapes its steps."""

    def __init__(self, fit: Posterior, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        estimation = fit.estimation
        self.residuals = estimation.residuals
        self.is_recorded = estimation.is_recorded
        self.has_tails = np.isin(self.residuals.names, WITH_TAILS)
        self.usual_noises = fit.model.priors.noises
        self.noises = dict(fit.noises)
        self.point = estimation.centre
        self.step = 0.02
        self.shape = linalg.solve_triangular(estimation.curvature.root, np.eye(len(self.point)), lower=True).T

        unknowns = fit.model.symbols.vector
        variances = casadi.SX.sym("variances", len(self.is_recorded))
        errors = self.residuals.values - np.nan_to_num(self.residuals.targets)
        squares = errors**2 / variances
        student = (TAILS + 1) * casadi.log1p(squares / TAILS)
        each = self.has_tails * 1.0 * student + ~self.has_tails * 1.0 * squares + casadi.log(variances)
        cost = casadi.dot(self.is_recorded * 1.0, each) / 2 + fit.model.further_cost()
        self.function = casadi.Function("cost", [unknowns, variances], [cost, casadi.gradient(cost, unknowns)])
        self.buffer, self.call = self.function.buffer()

    def cost(self, point: np.ndarray, variances: np.ndarray) -> tuple[float, np.ndarray]:
        """Return minus the logarithm of the density, and its gradient."""
        cost, gradient = np.empty(1), np.empty(len(point))
        self.buffer.set_arg(0, point.data)
        self.buffer.set_arg(1, variances.data)
        self.buffer.set_res(0, cost.data)
        self.buffer.set_res(1, gradient.data)
        self.call()
        return cost.item(), gradient

    def variances(self, noises: dict[str, float]) -> np.ndarray:
        return self.residuals.sds**2 + np.array([noises.get(name, 0) ** 2 for name in self.residuals.noises])

    @np.errstate(all="ignore")  # a leap that runs away is refused
    def leap(self) -> bool:
        """Propose new unknowns by the leapfrog, and return whether they were taken."""
        variances = self.variances(self.noises)
        step = self.step * self.rng.uniform(0.5, 1.5)
        point = self.point
        momentum = self.rng.standard_normal(len(point))
        cost, gradient = self.cost(point, variances)
        energy = cost + momentum @ momentum / 2
        push = gradient @ self.shape
        for _ in range(STEPS_IN_A_LEAP):
            momentum = momentum - step / 2 * push
            point = point + step * (self.shape @ momentum)
            cost, gradient = self.cost(point, variances)
            push = gradient @ self.shape
            momentum = momentum - step / 2 * push
        is_taken = bool(np.log(self.rng.random()) < energy - cost - momentum @ momentum / 2)
        if is_taken:
            self.point = point
        return is_taken

    def resize_noises(self) -> None:
        """Take a Metropolis step in the logarithm of each noise, whose prior is worth `PRIOR_YEARS` of records."""

        def cost_with(noises: dict[str, float]) -> float:
            against_usual = np.array([noises[name] / usual for name, usual in self.usual_noises.items()])
            prior = PRIOR_YEARS * (np.log(against_usual) + against_usual**-2 / 2).sum()
            return self.cost(self.point, self.variances(noises))[0] + prior

        cost = cost_with(self.noises)
        for name in self.noises:
            proposed = self.noises | {name: self.noises[name] * np.exp(STEP_OF_A_NOISE * self.rng.standard_normal())}
            its_cost = cost_with(proposed)
            if np.log(self.rng.random()) < cost - its_cost:
                self.noises, cost = proposed, its_cost

    def draws(self, count: int) -> np.ndarray:
        """Return draws by unknown and draw, after a quarter as many in which the step's length is tuned."""
        for _ in range(count // 4):
            self.step *= np.exp(0.1 * (self.leap() - ACCEPTED))
            self.resize_noises()
        points = []
        for _ in range(count):
            self.leap()
            self.resize_noises()
            points.append(self.point)
        return np.array(points).T


def fitted(file: str) -> Posterior:
    observed, _ = fitted_and_later(read_records([file], None, None), None, None)
    return posterior(StateSpaceModel(observed, template_scenario({}), []), np.random.default_rng(1))


def sampled(file: str, count: int, seed: int) -> np.ndarray:
    return Chain(fitted(file), seed).draws(count)


def quantities(draws: Unknowns) -> dict[str, np.ndarray]:
    """Return the logarithms of what advice rests on, by draw."""
    left = np.exp(draws.left)
    herd = left.sum(axis=1)
    return {
        "last winter's herd": np.log(herd[-1]),
        "its cows": np.log(left[-1, COW]),
        "its bulls": np.log(left[-1, BULL]),
        "its change since the first year": np.log(herd[-1] / herd[0]),
        "its change in the last year": np.log(herd[-1] / herd[-2]),
    }


def main(file: str, count: str = "2000") -> None:
    fit = fitted(file)
    with ProcessPoolExecutor(CHAINS) as pool:
        chains = list(pool.map(partial(sampled, file, int(count)), range(CHAINS)))
    exact = quantities(fit.model.layout.named(np.hstack(chains)))
    rows = {}
    for name, approximate in quantities(fit.draws).items():
        low, median, high = np.quantile(approximate, [0.05, 0.5, 0.95])
        medians_of_batches = [np.median(batch) for batch in np.array_split(exact[name], BATCHES)]
        rows[name] = {
            "fit's median less the chains'": median - np.median(exact[name]),
            "±": np.std(medians_of_batches, ddof=1) / np.sqrt(BATCHES),
            "fit's SD over theirs": approximate.std() / exact[name].std(),
            "their draws in its 90% interval": np.mean((low <= exact[name]) & (exact[name] <= high)),
        }
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
