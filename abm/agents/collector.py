"""The data collector that every model starts with."""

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
    def _record_agenttype(self, model: "ForestModel", agent_type: type) -> list[tuple[Any, ...]]:
        """Mesa leaves out the agents of a subclass once there is one of the class itself."""
        reporters = self.agenttype_reporters[agent_type].values()
        is_no_moose = issubclass(agent_type, Landowner | WolfPack)
        candidates = (*model.landowners, *model.packs) if is_no_moose else model.agents
        agents: list[Any] = [agent for agent in candidates if isinstance(agent, agent_type)]
        return [(model.steps, agent.unique_id, *(report(agent) for report in reporters)) for agent in agents]


def _report(model: "ForestModel", patch: str, measure: str) -> float:
    return model.record.patches[patch].whole(measure)


def _attributes(*names: str) -> dict[str, Any]:
    """Given the bare names, Mesa would make functions that cannot be pickled."""
    return {name: attrgetter(name) for name in names}


def data_collector(parameters: Parameters, own_causes: tuple[str, ...]) -> Any:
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
