"""The request of each built-in command. The public functions of the same names document their fields."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.analysis.requests import texts
from alces.analysis.requests.declaration import OWN_NAME, SCENARIO_FILE, Execution, Flag, Request, option

DEFAULT_TOLERANCE = 0.02
USUAL_PLAN_YEARS = 3
RECORDS_FILE = "records.csv"
PROPERTIES_FILE = "properties.csv"
LIKE_FILE = "like.toml"
SEX_RATIO_OPTIONS = ("bulls_per_cow", "cows_per_bull", "bulls_among_adults")

SCENARIO = Flag("A built-in name or a TOML file.", "SCENARIO", is_argument=True, write=lambda _: SCENARIO_FILE)
SETTINGS = Flag(
    "Change a parameter. Repeatable.", "KEY=VALUE", "set", many=True, read=texts.overrides, write=texts.settings_as_text
)
OWN_RULES = Flag(
    "Give a landowner, or all, a rule of your own. Runs that file.",
    "OWNER=FILE.py:NAME",
    "rule",
    many=True,
    read=texts.own_rules,
    write=texts.rules_as_text,
)
_OWN_MANAGER = Flag("Issue licences by a rule of your own. Runs that file.", "FILE.py:NAME", read=texts.own_manager)
_OWN_MODEL = Flag("A Mesa model class of your own.", "FILE.py:CLASS", read=texts.own_model)
_RECORD = Flag("Add this entry of the rules' memory to the decisions. Repeatable.", "NAME", many=True)
_GOAL = Flag("What to maximise, or a measure of your own.", "meat|count|profit|social")
_ENGINE = Flag("Mesa agents, or far faster counts.", "agents|cohorts", may_be_blank=True)
_RANGES = Flag(
    "A key and its range. Repeatable.", "KEY=LOW:HIGH", many=True, read=texts.ranges, write=texts.ranges_as_text
)


def _share(name: str, meaning: str) -> Flag:
    """Return the flag of a number that may be typed as 0.05 or as 5%."""
    return Flag(meaning, "SHARE", name, read=partial(texts.number, f"--{name}"))


def _count(meaning: str, metavar: str = "N", name: str = OWN_NAME) -> Flag:
    """Return the flag of a whole number."""
    return Flag(meaning, metavar, name, kind=int)


def _by_area(name: str, meaning: str, metavar: str) -> Flag:
    """Return the flag of a value for a whole region, or for each of its areas."""
    return Flag(meaning, metavar, name, many=True, read=partial(texts.by_area, f"--{name}"))


def _years(name: str, meaning: str) -> Flag:
    """Return the flag of some years, which may be typed as 2020-2022."""
    return Flag(meaning, "YEARS", name, many=True, read=partial(texts.years, f"--{name}"))


_TOLERANCE = _share("tolerance", "Largest gap that counts as agreement (2%).")

SCALES = Flag(
    "Test whether the gap shrinks with scale.",
    "1,4,16",
    "scales",
    read=partial(texts.numbers, "--scales"),
    write=texts.numbers_as_text,
)


@dataclass(frozen=True, kw_only=True)
class ScenarioRequest(Request):
    """A request about one scenario. On the command line it brings `--set`."""

    scenario: Any = option(SCENARIO, saved_as=None)


@dataclass(frozen=True, kw_only=True)
class EnsembleRequest(Request):
    """A request that runs ensembles. `Runner.settings` checks these options, and fills in those left unset."""

    resumable = True

    replicates: int | None = option(_count("How many replicates."))
    years: int | None = option(_count("Years, burn-in included (100)."))
    burn_in: int | None = option(_count("First years left out of means (30%)."))
    seed: int | None = option(_count("By default drawn and recorded."))
    sampler: str | None = option(Flag("How cohorts draw. numpy gives the first release's numbers.", "compiled|numpy"))

    def completed(self, earlier: Mapping[str, Any]) -> Self:
        """Return the completed request. With a model class of the user's, the engine is by default its agents."""
        values = vars(self)
        if values.get("model") is not None and "engine" in values and not values["engine"]:
            earlier = {"engine": "agents", **earlier}
        return super().completed(earlier)

    def sized(self, settings: object | None) -> Self:
        """Return the request with the checked settings of its ensembles, or with none if it runs no ensemble."""
        names = [name for name in self.declarations() if name == "engine" or name in EnsembleRequest.declarations()]
        return replace(self, **{name: vars(settings)[name] if settings else None for name in names})


@dataclass(frozen=True, kw_only=True)
class RunRequest(ScenarioRequest, EnsembleRequest):
    """Run an ensemble, and set it beside the steady state and the optimum."""

    command = "run"

    rules: Any = option(OWN_RULES, saved_as=None)
    manager: Any = option(_OWN_MANAGER, saved_as=None)
    model: Any = option(_OWN_MODEL, saved_as=None)
    record: Sequence[str] | str = option(_RECORD, default=())
    tolerance: float = option(_TOLERANCE, default=DEFAULT_TOLERANCE)
    goal: str | None = option(_GOAL, saved_as="optimum_goal")
    log: bool = option(Flag("Save each animal's life in the first replicate."), default=False)
    engine: str = option(_ENGINE, default="agents")


@dataclass(frozen=True, kw_only=True)
class ScalesRequest(ScenarioRequest, EnsembleRequest):
    """Run a scenario at several scales, as `alces run --scales` does."""

    command = "run"

    scales: Sequence[float] = option(SCALES, default=(1, 4, 16, 64))
    rules: Any = option(OWN_RULES, saved_as=None)
    manager: Any = option(_OWN_MANAGER, saved_as=None)
    tolerance: float = option(_TOLERANCE, default=DEFAULT_TOLERANCE)
    engine: str = option(_ENGINE, default="cohorts")


@dataclass(frozen=True, kw_only=True)
class ValidateRequest(ScenarioRequest, EnsembleRequest):
    """Say whether the deterministic result holds, why not, and whether its advice stands."""

    command = "validate"

    rules: Any = option(OWN_RULES, saved_as=None)
    manager: Any = option(_OWN_MANAGER, saved_as=None)
    claims: Any = option(
        Flag("Your own figures to judge: CSV or xlsx.", "FILE", kind=Path), saved_as=None, in_rerun=False
    )
    tolerance: float = option(_TOLERANCE, default=DEFAULT_TOLERANCE)
    goal: str | None = option(_GOAL)
    advice: bool = option(
        Flag("Only explain the gap: seek no rule or area.", name="no-advice", is_negated=True),
        default=True,
        saved_as="with_advice",
    )
    generations: int = option(_count("Rounds of the search for a rule (4)."), default=4)
    replicates: int | None = option(_count("Most replicates (4,000; agents 128)."), saved_as="budget")


@dataclass(frozen=True, kw_only=True)
class SolveRequest(ScenarioRequest):
    """Find the best steady state over all patches, by default for profit."""

    command = "solve"

    goal: str | None = option(_GOAL)
    all_goals: bool = option(Flag("Also every goal, with and without the cow-calf rule."), default=False)
    ignore_predation: bool = option(Flag("Also the loss from hunting as if there were no wolves."), default=False)
    choose_wolves: bool = option(Flag("Logistic model: the planner chooses the wolves too."), default=False)
    path: int | None = option(_count("Also the optimal path from the initial stock.", "YEARS"), saved_as="path_years")


@dataclass(frozen=True, kw_only=True)
class ReproduceRequest(EnsembleRequest):
    """Recompute the papers' tables; with --out, their figures too."""

    command = "reproduce"

    paper: str | None = option(
        Flag("friberg, olaussen, nilsen, solstad or schulz; all if left out.", "[PAPER]", is_argument=True),
        saved_as=None,
    )
    overrides: Mapping[str, Any] | None = option(SETTINGS, saved_as=None)
    figures: bool = option(default=True, saved_as=None)
    individuals: bool = option(
        Flag("Run each policy as an ensemble, to see which results survive."), default=False, saved_as=None
    )
    tolerance: float = option(_TOLERANCE, default=DEFAULT_TOLERANCE)

    def refuse_conflicts(self, execution: Execution) -> None:
        """Refuse the options of ensembles if none is run."""
        of_ensembles = {name: getattr(self, name) for name in (*EnsembleRequest.declarations(), "tolerance")}
        of_ensembles["resume"] = execution.resume or None
        given = [f"--{name.replace('_', '-')}" for name, value in of_ensembles.items() if value is not None]
        if given and not self.individuals:
            raise InputError(f"Without --individuals no ensemble is run, so {listed(given)} would play no part.")


@dataclass(frozen=True, kw_only=True)
class CompareRequest(ScenarioRequest, EnsembleRequest):
    """Compare rules or scenarios under the same winters; by default, five standard rules."""

    command = "compare"

    options: Any = option(saved_as=None)
    manager: Any = option(_OWN_MANAGER, saved_as=None)
    model: Any = option(_OWN_MODEL, saved_as=None)
    record: Sequence[str] | str = option(_RECORD, default=())
    engine: str = option(_ENGINE, default="cohorts")


@dataclass(frozen=True, kw_only=True)
class TuneRequest(ScenarioRequest, EnsembleRequest):
    """Find the best rule under noise, and score it beside the deterministic optimum."""

    command = "tune"

    rule: Any = option(
        Flag("threshold (the default), proportional, quota or FILE.py:NAME.", "KIND", read=texts.rule_or_kind)
    )
    manager: Any = option(_OWN_MANAGER, saved_as=None)
    vary: Mapping[str, tuple[float, float]] | None = option(_RANGES)
    generations: int | None = option(_count("Rounds of the search."))
    goal: str | None = option(_GOAL)
    max_risk: float | None = option(_share("max-risk", "Cap on the risk of collapse, such as 5%."))
    owner: str | None = option(Flag("Tune this landowner alone, for its own gain.", "NAME"))


@dataclass(frozen=True, kw_only=True)
class SweepRequest(ScenarioRequest, EnsembleRequest):
    """Vary one or two keys, with deterministic and stochastic results side by side."""

    command = "sweep"

    vary: Mapping[str, Iterable[Any]] = option(
        Flag("Or KEY=A,B,C. Once or twice.", "KEY=LOW:HIGH[:N]", many=True, read=texts.axes, write=texts.axes_as_text),
        default={},
    )
    rules: Any = option(OWN_RULES, saved_as=None)
    manager: Any = option(_OWN_MANAGER, saved_as=None)
    model: Any = option(_OWN_MODEL, saved_as=None)
    tolerance: float = option(_TOLERANCE, default=DEFAULT_TOLERANCE)
    engine: str = option(_ENGINE, default="cohorts")


@dataclass(frozen=True, kw_only=True)
class SensitivityRequest(ScenarioRequest, EnsembleRequest):
    """Rank parameters by their effect on stock, harvest and money."""

    command = "sensitivity"

    vary: Mapping[str, tuple[float, float]] | None = option(_RANGES)
    rules: Any = option(OWN_RULES, saved_as=None)
    manager: Any = option(_OWN_MANAGER, saved_as=None)
    model: Any = option(_OWN_MODEL, saved_as=None)
    method: str = option(
        Flag("Quick screening (the default), or shares of variance.", "morris|sobol"), default="morris"
    )
    samples: int | None = option(_count("Morris's paths (20) or Sobol's points (128)."))
    replicates: int | None = option(_count("Use ensembles, not the steady state."))


@dataclass(frozen=True, kw_only=True)
class GameRequest(ScenarioRequest, EnsembleRequest):
    """Landowners on their own against unified management, and what makes cooperation pay."""

    command = "game"

    strategy: str = option(
        Flag("What owners choose: rates (the default), or winter_herd, the herd to leave.", "KIND"), default="rates"
    )
    leaders: Sequence[str] | str = option(
        Flag("Also with this owner moving first.", "OWNER", "leader", many=True), default=()
    )
    chance: bool = option(Flag("Also the equilibrium under noise, and ensembles."), default=False)
    learn: str | None = option(
        Flag("All owners learn: best_response, trial_and_error, imitate or reciprocate.", "RULE")
    )
    tournament: bool = option(Flag("Payoffs between the strategies."), default=False)
    entrants: Any = option(
        Flag(
            "A rule of your own for the tournament. Repeatable.",
            "[NAME=]FILE.py:RULE",
            "entrant",
            many=True,
            read=texts.entrants,
        ),
        saved_as=None,
        in_rerun=False,
    )
    instruments: Any = option(
        Flag(
            "compensation, advance_compensation, harvest_tax, wintering_charge, profit_sharing, fine, quota "
            "(min_rate and max_rate) or all. Without a level, the best is found. Repeatable.",
            "NAME[=LEVEL]",
            "instrument",
            many=True,
            read=texts.instrument_levels,
            write=texts.instruments_as_text,
        ),
        default=(),
    )
    migration: bool = option(Flag("The joint loss as migration goes from 0 to 1."), default=False)
    areas: bool = option(Flag("What each owner gains when the management areas act as one."), default=False)
    members: Mapping[str, Sequence[str]] | None = option(
        Flag(
            "A management area, in place of the scenario's. Repeatable.",
            "NAME=OWNER,OWNER",
            "area",
            many=True,
            read=texts.members,
        ),
        saved_as=None,
        in_rerun=False,
    )
    sizes: bool = option(Flag("On a map: the joint loss with ever larger management areas."), default=False)
    coalitions: bool = option(Flag("Which owners, or which areas, should form a larger one."), default=False)
    repeated: bool = option(Flag("At which discount rates an agreement would last."), default=False, saved_as=None)
    seen_after: Sequence[int] | int = option(
        Flag(
            "With --repeated: when cheating is seen; 1, 3 and 5 by default. Repeatable.", "YEARS", kind=int, many=True
        ),
        default=(),
    )


def _column(holds: str) -> Any:
    """Declare the option that points out a column. The saved map has the documented headers, and needs none."""
    return option(Flag(f"The column with {holds}.", "HEADER"), in_rerun=False)


@dataclass(frozen=True, kw_only=True)
class LandscapeRequest(Request):
    """Make a scenario from a map or a table of properties, and with --out save it."""

    command = "landscape"

    file: Any = option(
        Flag("GeoJSON, CSV, xlsx or xls.", "FILE", kind=Path, is_argument=True, write=lambda _: PROPERTIES_FILE)
    )
    like: Any = option(Flag("Has the biology, the prices and the harvest rule.", "SCENARIO", write=lambda _: LIKE_FILE))
    density: float | None = option(
        Flag("Moose per km² in autumn.", "N", read=partial(texts.number, "--density")), in_rerun=False
    )
    name_column: str | None = _column("the names")
    owner_column: str | None = _column("the owners")
    density_column: str | None = _column("each property's own density")
    management_area_column: str | None = _column("the management areas")
    crs: str | None = option(Flag("Of the coordinates, if the file does not tell.", "EPSG:N|m|km"), in_rerun=False)
    overrides: Mapping[str, Any] = option(SETTINGS, default={})


@dataclass(frozen=True, kw_only=True)
class RecordsRequest(Request):
    """A request that starts from hunting records. They are saved as they were read, with any counts of the herd."""

    files: Any = option(
        Flag(
            "Moose shot and moose seen: CSV, xlsx or xls.",
            "FILE...",
            kind=Path,
            many=True,
            is_argument=True,
            write=lambda _: RECORDS_FILE,
        )
    )
    area: Any = option(Flag("Its name or number. Repeat it for a region.", "NAME", many=True))
    columns: Mapping[str, str] | None = option(
        Flag("What a column holds. Repeatable.", "HEADER=NAME", "column", many=True, read=texts.columns), in_rerun=False
    )
    since: int | None = option(_count("First year to fit (at most 25 years back).", "YEAR"))
    until: int | None = option(_count("Last year to fit. The later ones test the fit.", "YEAR"))
    keep_all: bool = option(Flag("Also use years that look incomplete."), default=False)
    method_changes: Sequence[int] | None = option(
        _years("method-change", "The way of counting sightings changed, or none. Repeatable.")
    )
    closed: Any = option(_years("closed", "Nothing was shot, as in 2020-2022. Repeatable."), in_rerun=False)
    surveys: Any = option(
        Flag(
            "Winter herd counted after that year's hunt. Repeatable.",
            "YEAR=N[+-15%]",
            "survey",
            many=True,
            read=texts.surveys,
        ),
        in_rerun=False,
    )
    bulls_per_cow: Any = option(_by_area("bulls-per-cow", "Target sex ratio after the hunt.", "[AREA=]N|110%"))
    cows_per_bull: Any = option(_by_area("cows-per-bull", "The same, as stated in Norway.", "[AREA=]N"))
    bulls_among_adults: Any = option(_by_area("bulls-among-adults", "The same, as in Sweden: 40%.", "[AREA=]SHARE"))
    margin: float = option(_share("margin", "How near a target counts as reaching it (10%)."), default=0.1)
    winters_in: Any = option(
        Flag(
            "Moose of one area that winter in another. Repeatable.",
            "HOME:HOST=SHARE",
            many=True,
            read=texts.migration,
            write=texts.migration_as_text,
        )
    )
    check: bool = option(Flag("Also test the fit as stock assessors do, and give a verdict."), default=False)
    seed: int = option(_count("For the draws behind the intervals (1)."), default=1)
    overrides: Mapping[str, Any] = option(SETTINGS, default={})


@dataclass(frozen=True, kw_only=True)
class FitRequest(RecordsRequest):
    """Estimate a herd from hunting records, advise a quota, and with --out save it as a scenario."""

    command = "fit"

    winter_herd: Any = option(
        _by_area("winter-herd", "Target for next year's quota; by default as last winter.", "[AREA=]N|90%")
    )


@dataclass(frozen=True, kw_only=True)
class PlanRequest(RecordsRequest):
    """Plan each year's harvest by sex and age from hunting records, for a target herd and sex ratio."""

    command = "plan"

    revise: Any = option(
        Flag("Last year's plan, whose targets and limits are kept.", "DIR", kind=Path), saved_as=None, in_rerun=False
    )
    years: int = option(_count("Length of the plan, at most 10 (3)."), default=USUAL_PLAN_YEARS)
    winter_herd: Any = option(
        _by_area("winter-herd", "Herd after the last hunt; by default as last winter.", "[AREA=]N|80%")
    )
    until: int | None = option(_count("Last year to fit. The plan starts after it.", "YEAR"))
    base_year: int | None = option(_count("Shares are of the winter after this hunt.", "YEAR"))
    planned_since: int | None = option(_count("The harvests from this year on followed a plan.", "YEAR"))
    calf_share: float | None = option(_share("calf-share", "Of the harvest; by default as lately."))
    yearling_share: float | None = option(_share("yearling-share", "The same for yearlings."))
    max_harvest: int | None = option(_count("Most moose shot in a year, in each area."))
    max_change: float | None = option(_share("max-change", "Of the harvest in a year (40%, once a plan has begun)."))
    quota_fill: float | None = option(_share("quota-fill", "Licences that get filled, such as 81%."), in_rerun=False)
    new_pack: Any = option(
        Flag("A further wolf pack settles after that year's hunt.", "[AREA=]YEAR", many=True, read=texts.new_packs)
    )

    def completed(self, earlier: Mapping[str, Any]) -> Self:
        """Return the completed request. In a revision, what was not given comes from the earlier plan instead."""
        request = super().completed(earlier)
        return request if self.revise is None else replace(request, years=self.years, margin=self.margin)
