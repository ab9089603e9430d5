"""What can be asked of the game and of validation."""

from dataclasses import dataclass, replace

import alces
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.setups import with_average_families
from alces.analysis.execution.workers import Progress
from alces.app.tabs import SEED
from alces.app.uploads import UploadedFile
from alces.app.wording import LABELS
from alces.result import Result

_REPLICATES_OF_LEARNERS = 100
_FIRST = "Each for itself, or together?"
_LEADERS = "Does it pay to move first?"
# Each question with the option of `game` that asks it. That is also the name of its figure, where it has one.
GAME_QUESTIONS = {
    _FIRST: "",
    **{LABELS[name]: name for name in ("coalitions", "repeated", "instruments", "migration", "chance", "tournament")},
    _LEADERS: "payoffs",
}
STRATEGIES = {"a share to shoot": "rates", "a herd to leave": "winter_herd"}

UsualFindings = dict[tuple[Scenario, str], list[str]]
"""Those of the first question, by scenario and strategy."""


@dataclass(frozen=True)
class GameChoice:
    question: str = _FIRST
    strategy: str = next(iter(STRATEGIES))

    def answer(self, scenario: Scenario, usual: UsualFindings, progress: Progress) -> Result:
        """What answers the question comes before what every game says. `usual` remembers the latter."""
        result = self._play(scenario, progress)
        key = (scenario, self.strategy)
        if key not in usual:
            plain = result if self.question == _FIRST else replace(self, question=_FIRST)._play(scenario, progress)
            usual[key] = plain.findings
        return replace(result, findings=sorted(result.findings, key=lambda finding: finding in usual[key]))

    def _play(self, scenario: Scenario, progress: Progress) -> Result:
        asked = GAME_QUESTIONS[self.question]
        has_learners = any(owner.rule in ADAPTIVE_RULES for owner in scenario.landowners.values())
        return alces.game(
            with_average_families(scenario),
            strategy=STRATEGIES[self.strategy],
            leaders=list(scenario.landowners) if self.question == _LEADERS else (),
            coalitions=asked == "coalitions",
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
    advice: bool = False
    families: bool = False
    """Whether to follow each family, which needs agents."""
    claims: UploadedFile | None = None

    def validate(self, scenario: Scenario, progress: Progress) -> Result:
        return alces.validate(
            scenario if self.families else with_average_families(scenario),
            claims=self.claims.path if self.claims else None,
            advice=self.advice,
            seed=SEED,
            workers=1,
            progress=progress,
        )
