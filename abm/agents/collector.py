"""The data collector that every model starts with, and what a user has added to it."""

from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import mesa

from alces.abm.agents.landowner import Landowner
from alces.abm.agents.pack import WolfPack
from alces.abm.agents.tally import measure_of
from alces.abm.parameters import Parameters

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel


_COLLECTED = ("stock", "harvest", "predation", "profit", "surplus")


class _Collector(mesa.DataCollector):
    """Mesa's data collector, except that an agent type's records include its subclasses."""

    def __init__(self, **reporters: Any) -> None:
        super().__init__(**reporters)
        self.built_in = _reported(self)

    def _record_agenttype(self, model: "ForestModel", agent_type: type) -> list[tuple[Any, ...]]:
        """Return this step's records. Mesa leaves out a subclass's agents once there is one of the class itself."""
        reporters = self.agenttype_reporters[agent_type].values()
        is_no_moose = issubclass(agent_type, Landowner | WolfPack)
        candidates = (*model.landowners, *model.packs) if is_no_moose else model.agents
        agents: list[Any] = [agent for agent in candidates if isinstance(agent, agent_type)]
        return [(model.steps, agent.unique_id, *(report(agent) for report in reporters)) for agent in agents]


def _report(model: "ForestModel", patch: str, measure: str) -> float:
    return model.record.patches[patch].whole(measure)


def _attributes(*names: str) -> dict[str, Any]:
    """Return reporters for attributes. Given the bare names, Mesa would make functions that cannot be pickled."""
    return {name: attrgetter(name) for name in names}


def data_collector(parameters: Parameters, own_causes: tuple[str, ...]) -> Any:
    """Return the collector that every model starts with: each patch's main measures, and the owners and packs."""
    reporters: dict[str, Any] = {"year": "year"}
    for patch in parameters.patches:
        for measure in (*_COLLECTED, *map(measure_of, own_causes)):
            reporters[f"{patch}.{measure}"] = partial(_report, patch=patch, measure=measure)
    return _Collector(
        model_reporters=reporters,
        agenttype_reporters={
            Landowner: _attributes("name", "harvest", "profit"),
            WolfPack: _attributes("name", "size", "kills"),
        },
    )


def _reported(collector: Any) -> set[tuple[object, str]]:
    """Return each column that a collector fills, after what it is about: None for the model, or a class of agents."""
    by_subject = {None: collector.model_reporters, **collector.agenttype_reporters}
    columns = {(subject, name) for subject, reporters in by_subject.items() for name in reporters}
    return columns | {(mesa.Agent, name) for name in collector.agent_reporters}


def own_columns(collector: Any) -> set[tuple[object, str]]:
    """Return those of a collector's columns that a user has asked for."""
    return _reported(collector) - getattr(collector, "built_in", set())


def is_extended(collector: Any) -> bool:
    """Return whether it is a collector of a user's own, or has reporters that a user has added."""
    return isinstance(collector, mesa.DataCollector) and bool(own_columns(collector))


def rows_taken(collector: Any) -> int:
    """Return a number that grows whenever a collector of a user's collects in a new step."""
    if not is_extended(collector):
        return 0
    by_step = (*collector.model_vars.values(), collector._agent_records, collector._agenttype_records)
    return sum(map(len, by_step))
