"""`hedmark` in pypomp, which `peer.py` runs in an environment of its own.

It reads the parameters as a line of JSON. For each further line, a seed, it simulates and prints a line of results.
"""

import json
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from pypomp import Pomp, PompParameters, functional
from pypomp.random import fast_binomial

# pypomp knows the arguments of the three functions below by their names.
Numbers = dict[str, jax.Array | float]

CLASSES = ("female_calf", "male_calf", "female_yearling", "male_yearling", "cow", "bull")
HUNTED = ("cow", "bull")
AT_RISK_FROM_WOLVES = CLASSES[:-1]


def rinit(theta_: Numbers, key: jax.Array, covars: object, t0: float) -> Numbers:
    return {name: jnp.round(theta_[f"initial_{name}"]) for name in CLASSES} | {"harvest": 0.0}


def rproc(X_: Numbers, theta_: Numbers, key: jax.Array, covars: object, t: float, dt: float) -> Numbers:
    """A year. Each kind of draw is made for all classes in one call, which is quickest in JAX."""
    for_hunt, for_wolves, for_winter, for_calves, for_sexes = jax.random.split(key, 5)

    def column(table: Numbers, names: tuple[str, ...], prefix: str = "") -> jax.Array:
        return jnp.stack([table[prefix + name] for name in names])

    def draw(key: jax.Array, trials: jax.Array, chance: jax.Array | float) -> jax.Array:
        return fast_binomial(key, trials, chance).astype(float)

    shot = jnp.floor(column(X_, HUNTED) * column(theta_, HUNTED, "rate_") + jax.random.uniform(for_hunt, (2,)))
    herd = column(X_, CLASSES).at[-2:].add(-shot)
    herd = herd.at[:-1].add(-draw(for_wolves, herd[:-1], column(theta_, AT_RISK_FROM_WOLVES, "wolves_")))
    herd = herd - draw(for_winter, herd, 1 - column(theta_, CLASSES, "survival_"))
    cows, bulls = herd[2] + herd[4], herd[3] + herd[5]
    mated = 1 - jnp.exp(-theta_["bull_effect"] * bulls / jnp.maximum(cows, 1e-12))
    calves_per_cow = theta_["max_fecundity"] / (1 + (cows / theta_["half_fecundity_stock"]) ** 2) * mated
    born = draw(for_calves, 2 * cows, calves_per_cow / 2)
    females = draw(for_sexes, born, 0.5)
    following = (females, born - females, herd[0], herd[1], cows, bulls)
    return dict(zip(CLASSES, following, strict=True)) | {"harvest": shot.sum()}


def rmeas(X_: Numbers, theta_: Numbers, key: jax.Array, covars: object, t: float) -> Numbers:
    return {"shot": X_["harvest"]}


def main() -> None:
    given = json.loads(sys.stdin.readline())
    years = pd.DataFrame({"shot": np.zeros(given["years"])}, index=np.arange(1.0, given["years"] + 1))
    model = Pomp(years, PompParameters(given["theta"]), [*CLASSES, "harvest"], 0.0, rinit, rproc, rmeas=rmeas, nstep=1)
    theta = jnp.array([[given["theta"][name] for name in model.canonical_param_names]])
    struct = model.to_struct()
    for seed in sys.stdin:
        keys = jax.random.split(jax.random.key(int(seed)), 1)
        start = time.perf_counter()
        states, _ = jax.block_until_ready(functional.simulate(struct, given["replicates"], theta, keys=keys))
        seconds = time.perf_counter() - start
        late = np.asarray(states, dtype=float)[0, :, given["burn_in"] + 1 :].mean(axis=1)
        measures = {"stock": late[:, :-1].sum(axis=1), "harvest": late[:, -1]}
        means = {name: (values.mean(), values.std(ddof=1) / len(values) ** 0.5) for name, values in measures.items()}
        print(json.dumps({"seconds": seconds, **means}), flush=True)


if __name__ == "__main__":
    main()
