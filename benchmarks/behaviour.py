"""`valley` with a manager, fines and recorded decisions, against `valley` as it is."""

from functools import partial

from measure import header, report, timed

import alces

MANAGED = {
    "manager": {"rule": "proportional", "rate": 0.11, "count_error": 0.15, "fine": 20_000, "detection": 0.3},
    "landowners.inner.rule": "comply",
}


def ensemble(keys: dict[str, object]) -> alces.Result:
    """The whole command, with its tables."""
    return alces.run(alces.load_scenario("valley", keys), engine="cohorts", replicates=1000, seed=1, workers=1)


def main() -> None:
    header()
    plain, managed = timed(partial(ensemble, {}), partial(ensemble, MANAGED))
    report(
        "1,000 replicates of `valley` with a manager and recorded decisions", managed / plain, "times as long", most=2
    )


if __name__ == "__main__":
    main()
