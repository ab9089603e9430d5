"""The built-in studies, in the order of `alces --help`.

Each `compute` leads to the work, in `analysis/studies`. A study's tables and figures are in `reporting/studies`.
One that is sure to need workers starts them first, so that they and this process load their libraries together.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from alces.analysis.requests.studies import (
    CompareRequest,
    FitRequest,
    GameRequest,
    LandscapeRequest,
    PlanRequest,
    ReproduceRequest,
    RunRequest,
    ScalesRequest,
    SensitivityRequest,
    SolveRequest,
    SweepRequest,
    TuneRequest,
    ValidateRequest,
)
from alces.commands.study import Study
from alces.reporting.kinds import ResultKind, map_files, records_file

if TYPE_CHECKING:
    from alces.analysis.results.result import ResultData
    from alces.analysis.studies.runner import Runner


def _kind(name: str, title: str, purpose: str, has_brief: bool = True) -> ResultKind:
    """Return a kind of result that the module of its name in `reporting/studies` shows. That is imported on use."""

    def shown_by(function: str) -> Callable[["ResultData"], Any]:
        return lambda result: getattr(import_module(f"alces.reporting.studies.{name}"), function)(result)

    brief = shown_by("brief") if has_brief else None
    return ResultKind(name, purpose, shown_by("tables"), shown_by("drawings"), title=title, brief=brief)


def _load(*modules: str) -> None:
    for name in modules:
        import_module(name)


class RunStudy(Study):
    Request = RunRequest
    example = "alces run koppang --set wolves.pressure=2 --seed 1 --out results"
    steps = "Replicates"
    kind = _kind(
        "run",
        "The herd in the stochastic model",
        "An ensemble of replicates, set beside the deterministic model.",
    )

    def compute(self, request: RunRequest, runner: "Runner") -> "ResultData":
        if str(request.engine).casefold() == "agents" and request.replicates != 1:
            runner.pool.expect_long_work(partial(_load, "alces.analysis.ensemble.runner", "alces.abm.seasonal.model"))
        from alces.analysis.studies.run import compute

        return compute(request, runner)


class ScalesStudy(Study):
    Request = ScalesRequest
    steps = "Blocks"
    kind = _kind(
        "scales",
        "Noise and the size of the area",
        "The same scenario on ever larger areas, to tell demographic stochasticity from an error.",
        has_brief=False,
    )

    def compute(self, request: ScalesRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.scales import compute

        return compute(request, runner)


class ValidateStudy(Study):
    Request = ValidateRequest
    example = "alces validate koppang-living --seed 1"
    kind = _kind(
        "validate",
        "Does the result hold in the stochastic model?",
        "Whether the deterministic result holds under noise, why not, and whether its advice stands.",
        has_brief=False,
    )

    def compute(self, request: ValidateRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.validate import compute

        return compute(request, runner)


class SolveStudy(Study):
    Request = SolveRequest
    example = "alces solve hedmark --goal meat --path 10"
    steps = "Solving"
    kind = _kind("solve", "The best harvest", "The best harvest in the long run, in the deterministic model.")

    def compute(self, request: SolveRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.solve import compute

        return compute(request, runner)


class ReproduceStudy(Study):
    Request = ReproduceRequest
    example = "alces reproduce nilsen --cells"
    kind = _kind("reproduce", "The papers, recomputed", "Published tables, recomputed.")

    def compute(self, request: ReproduceRequest, runner: "Runner") -> "ResultData":
        if request.paper is None and not request.overrides:
            runner.pool.expect_long_work(
                partial(_load, "alces.analysis.papers.cases", "alces.analysis.optimise.seasonal")
            )
        from alces.analysis.studies.reproduce import compute

        return compute(request, runner)


class CompareStudy(Study):
    Request = CompareRequest
    example = "alces compare koppang-living --rules current,quota,threshold --seed 1"
    steps = "Blocks"
    kind = _kind("compare", "The options compared", "Alternatives run through the same winters.")

    def compute(self, request: CompareRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.compare import compute

        return compute(request, runner)


class TuneStudy(Study):
    Request = TuneRequest
    example = "alces tune koppang-living --rule threshold --max-risk 5% --seed 1"
    steps = "Rounds"
    kind = _kind(
        "tune",
        "The best rule under uncertainty",
        "The best rule in the stochastic model, beside the deterministic optimum.",
    )

    def compute(self, request: TuneRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.tune import compute

        return compute(request, runner)


class SweepStudy(Study):
    Request = SweepRequest
    example = "alces sweep koppang --vary wolves.pressure=0:2:5 --seed 1"
    kind = _kind(
        "sweep",
        "The effect of a change",
        "Results over a range of values, in the deterministic and the stochastic model.",
    )

    def compute(self, request: SweepRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.sweep import compute

        return compute(request, runner)


class SensitivityStudy(Study):
    Request = SensitivityRequest
    example = "alces sensitivity koppang --method sobol --seed 1"
    steps = "Runs"
    kind = _kind("sensitivity", "What matters most", "Which parameters matter most.")

    def compute(self, request: SensitivityRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.sensitivity import compute

        return compute(request, runner)


class GameStudy(Study):
    Request = GameRequest
    example = "alces game conflict --instrument wintering_charge"
    kind = _kind(
        "game",
        "Neighbours: alone or together",
        "Landowners who each look after themselves (Nash), against one plan for all (unified).",
    )

    def compute(self, request: GameRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.game import compute

        return compute(request, runner)


class LandscapeStudy(Study):
    Request = LandscapeRequest
    example = "alces landscape map.geojson --like koppang --density 1.2 --out mine"
    kind = replace(
        _kind("landscape", "The landscape", "A scenario made from a map of properties."), input_files=map_files
    )

    def compute(self, request: LandscapeRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.landscape import compute

        return compute(request, runner)


class FitStudy(Study):
    Request = FitRequest
    example = "alces fit Elg_Felt.xls Elg_Sett.xls --area Stor-Elvdal --out fitted"
    steps = "Fitting"
    kind = replace(
        _kind("fit", "The herd, from the records", "The herd as estimated from hunting records."),
        input_files=records_file,
    )

    def compute(self, request: FitRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.fit import compute

        return compute(request, runner)


class PlanStudy(Study):
    Request = PlanRequest
    example = "alces plan Elg_Felt.xls Elg_Sett.xls --area Stor-Elvdal --winter-herd 80%"
    steps = "Planning"
    kind = replace(
        _kind("plan", "The harvest plan in full", "Each year's harvest by sex and age, from hunting records."),
        input_files=records_file,
        has_handout=True,
    )

    def compute(self, request: PlanRequest, runner: "Runner") -> "ResultData":
        from alces.analysis.studies.plan import compute

        return compute(request, runner)
