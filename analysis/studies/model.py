"""`model`: a Mesa model to step by hand."""

from collections.abc import Mapping

from alces.abm.rules.view import Rule
from alces.abm.scenario import ScenarioLike, load_scenario
from alces.analysis.studies.mesa_models import MODEL_CLASSES, LogisticMesaModel, SeasonalMesaModel


def model(
    scenario: ScenarioLike,
    *,
    seed: int | None = None,
    rules: Mapping[str, Rule] | None = None,
    log: bool = False,
) -> SeasonalMesaModel | LogisticMesaModel:
    """Build a Mesa model of a scenario.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.
        seed: For the random numbers. By default a new one.
        rules: Rules of your own, by landowner.
        log: Keep every animal's life history, for `life_histories()`.

    Returns:
        The model, ready to step. A step is a year.

    Example:
        >>> model = alces.model("hedmark", seed=1)
        >>> model.step()
        >>> model.year, len(model.moose) > 1500
        (1, True)
    """
    loaded = load_scenario(scenario)
    return MODEL_CLASSES[loaded.model](loaded, rng=seed, rules=rules, log=log)
