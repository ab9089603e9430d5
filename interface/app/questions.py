"""What can be asked of the game, of validation and of a map. Each is answered in a job."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import alces
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.setups import with_average_families
from alces.analysis.execution.workers import Progress
from alces.analysis.requests import texts
from alces.app.answers import MAP, Illustrated, illustrated
from alces.app.files import UploadedFile
from alces.app.wording import LABELS, SEED
from alces.result import Result

_REPLICATES_OF_LEARNERS = 100
HUNT_KM = "movement.hunt_km"
_FIRST = "Each for itself, or together?"
_LEADERS = "Does it pay to move first?"
# Each question with the option of `game` that asks it. That is also the name of its figure, where it has one.
GAME_QUESTIONS = {
    _FIRST: "",
    **{LABELS[name]: name for name in ("coalitions", "repeated", "instruments", "migration", "chance", "tournament")},
    _LEADERS: "payoffs",
    **{LABELS[name]: name for name in ("areas", "sizes")},
}
STRATEGIES = {"a share to shoot": "rates", "a herd to leave": "winter_herd"}


@dataclass(frozen=True)
class GameChoice:
    """What the user asks of the game."""

    question: str = _FIRST
    strategy: str = next(iter(STRATEGIES))

    def shown(self, scenario: Scenario, progress: Progress) -> Illustrated:
        return illustrated(self.answer(scenario, progress), GAME_QUESTIONS[self.question] or MAP)

    def answer(self, scenario: Scenario, progress: Progress) -> Result:
        """Play the game. The findings that answer the question come before those that every game has."""
        asked = GAME_QUESTIONS[self.question]
        has_learners = any(owner.rule in ADAPTIVE_RULES for owner in scenario.landowners.values())
        return alces.game(
            with_average_families(scenario),
            strategy=STRATEGIES[self.strategy],
            leaders=list(scenario.landowners) if self.question == _LEADERS else (),
            coalitions=asked == "coalitions",
            areas=asked == "areas",
            sizes=asked == "sizes",
            repeated=asked == "repeated",
            instruments="all" if asked == "instruments" else (),
            migration=asked == "migration",
            chance=asked == "chance",
            tournament=asked == "tournament",
            replicates=_REPLICATES_OF_LEARNERS if has_learners or asked == "tournament" else None,
            seed=SEED,
            workers=1,
            progress=progress,
        )


@dataclass(frozen=True)
class ValidationChoice:
    """What the user asks of a validation."""

    advice: bool = False
    families: bool = False
    """Whether to follow each family, which needs agents."""
    claims: UploadedFile | None = None

    def shown(self, scenario: Scenario, progress: Progress) -> Illustrated:
        result = alces.validate(
            scenario if self.families else with_average_families(scenario),
            claims=self.claims.path if self.claims else None,
            advice=self.advice,
            seed=SEED,
            workers=1,
            progress=progress,
        )
        return illustrated(result)


@dataclass(frozen=True)
class MapChoice:
    """A map of properties, and what the user has said of it."""

    file: UploadedFile
    typed: Mapping[str, str] = field(default_factory=dict)
    """By the flag or the key that each field stands for."""

    def text(self, name: str) -> str:
        return self.typed.get(name, "").strip()

    @property
    def has_density(self) -> bool:
        return bool(self.text("density") or self.text("density-column"))

    def shown(self, like: Scenario, _: Progress) -> Illustrated:
        result = alces.landscape(
            self.file.path,
            like=like,
            density=texts.number("--density", self.text("density")) if self.text("density") else None,
            name_column=self.text("name-column") or None,
            owner_column=self.text("owner-column") or None,
            density_column=self.text("density-column") or None,
            crs=self.text("crs") or None,
            overrides={HUNT_KM: self.text(HUNT_KM)} if self.text(HUNT_KM) else None,
        )
        return illustrated(result)
