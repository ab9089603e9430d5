"""The papers' laws typed as formulas, from the manual's own statement of them, and other models of a user's own."""

import alces

HEDMARK = {
    "constants": {"r": 1.15, "K": 1000, "a": 10},
    "equations": {
        "calves_per_cow": "r / (1 + (cow / (K * area))^2) * (1 - exp(-a * bull / cow))",
        "winter_survival": {"calf": "0.90", "yearling": "0.95", "cow": "0.95", "bull": "0.95"},
        "winter_wolf_risk": {"calf": "0.103", "yearling": "0.017", "cow": "0.013", "bull": "0"},
        "weight": {"calf": 65, "yearling": 135, "cow": 150, "bull": 170},
        "meat_price": "75",
        "browsing_cost": "250 * winter.calf + 500 * winter.yearling + 750 * (winter.cow + winter.bull)",
    },
}


def _saturating(kills):
    shares = {"calf": "0.6 / 2", "yearling": "0.3 / 2", "cow": "0.1", "bull": "0"}
    return {stage: f"{kills} * {share} * scale / (25 * scale + prey)" for stage, share in shares.items()}


KOPPANG_LIVING = {
    "equations": {
        "calves_per_cow": "1.35 / (1 + (autumn.herd / (1500 * area))^2)",
        "summer_survival": {"calf": 0.9, "yearling": 0.98, "cow": 0.98, "bull": 0.98},
        "winter_survival": {"calf": 0.95, "yearling": 0.98, "cow": 0.98, "bull": 0.98},
        "summer_wolf_risk": _saturating(66),
        "winter_wolf_risk": _saturating(64),
        "weight": "125",
        "meat_price": "80",
        "browsing_cost": "150 * winter.herd",
    },
    "patches.outer.equations.winters_in.inner": "0.2",
}
BIOMASS = {
    "equations": {
        "growth": "0.47 * stock * (1 - stock / (4600 * area))",
        "predation": "0.05 * stock",
        "weight": "140",
        "meat_price": "70",
        "browsing_cost": "500 * stock",
    }
}
RETYPED = {"hedmark": HEDMARK, "koppang-living": KOPPANG_LIVING, "biomass": BIOMASS}


def retyped(name, **keys):
    """The built-in scenario and its retyped twin, both with these further keys. Two underscores stand for a dot."""
    built_in = alces.load_scenario(name, {key.replace("__", "."): value for key, value in keys.items()})
    return built_in, alces.load_scenario(built_in, RETYPED[name])


def one_stock(growth, constants=None, **keys):
    """An unhunted stock with this growth and nothing else, whose meat is worth 1 an animal."""
    bare = {
        "moose": {"traffic_mortality": 0, "weight": 1},
        "wolves.predation_rate": 0,
        "landowners.inner.rate": 0,
        "economy": {"meat_price": 1, "browsing_cost": 0, "traffic_cost": 0},
        "constants": constants or {},
        "equations.growth": growth,
    }
    return alces.load_scenario("biomass", bare | {key.replace("__", "."): value for key, value in keys.items()})


def ricker(r, **keys):
    return one_stock("stock * (exp(r * (1 - stock / K)) - 1)", {"r": r, "K": 2000}, steps_per_year=1, **keys)


def allee(**keys):
    return one_stock("r * stock * (stock / A - 1) * (1 - stock / K)", {"r": 0.1, "A": 400, "K": 2000}, **keys)


def random_formulas(rng):
    """Keys for koppang with a stock, a measure, and a choice of smooth equations that are possible at any herd."""

    def share(low, high, of):
        shape = rng.choice(["1 / (1 + ({x})^2)", "exp(-{x})", "1 - tanh({x})", "1 / sqrt(1 + {x})"])
        return f"({low} + {high - low:.3f} * ({shape.format(x=f'{of} / ({rng.integers(1000, 4000)} * area)')}))"

    equations = {
        "calves_per_cow": f"usual * {share(0.8, 1.1, 'cow')} * (0.5 + 0.5 * forage)^0.3",
        "winter_survival.calf": share(0.8, 0.97, "herd"),
        "summer_survival.cow": share(0.95, 0.99, "winter.herd"),
        "winter_wolf_risk.calf": f"usual * {share(0.3, 1, 'prey')}",
        "winters_in.inner": share(0.1, 0.4, "herd"),
        "weight": "usual * (0.7 + 0.3 * forage)",
        "meat_price.bull": f"usual * {share(0.8, 1.5, '10 * total.harvest.herd')}",
        "hunting_cost": f"{rng.integers(1, 5)} * harvest.herd^2 / area",
        "browsing_cost": "usual * (2 - forage)",
    }
    keys = {f"equations.{law}": text for law, text in equations.items() if rng.random() < 0.6}
    keys["stocks.forage"] = {"initial": 0.8, "next": f"0.6 * forage + 0.4 * {share(0.2, 1, 'winter.herd')}"}
    return keys | {"measures.meat_density": "harvest.herd / area"}
