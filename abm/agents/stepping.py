"""Calling the `step` of a user's agents once a year.

A program that steps a class of agents itself keeps doing so, and they are not stepped twice.
"""

import inspect
from typing import Any

import mesa


def _takes_no_arguments(agent: Any) -> bool:
    """Return whether its step has no parameters, not even with defaults, which its author would mean to fill."""
    try:
        return len(inspect.signature(type(agent).step).parameters) == 1
    except (TypeError, ValueError):
        return False


class Stepper:
    """The agents that have a `step` of their own."""

    def __init__(self) -> None:
        self._agents: dict[Any, _WatchedStep] = {}
        self._is_ours: dict[type, bool] = {}
        """For each class, whether its agents are left to the model."""

    def add(self, agent: Any) -> None:
        """Take on a new agent, if it has a step for the model to call."""
        kind = type(agent)
        if kind not in self._is_ours:
            self._is_ours[kind] = kind.step is not mesa.Agent.step and _takes_no_arguments(agent)
        if self._is_ours[kind]:
            self._agents[agent] = vars(agent)["step"] = _WatchedStep(self, agent)

    def discard(self, agent: Any) -> None:
        """Forget an agent that has left the model."""
        if self._agents and self._agents.pop(agent, None) is vars(agent).get("step", self):
            del agent.step

    def leave_to_the_user(self, kind: type) -> None:
        self._is_ours[kind] = False

    def begin_year(self) -> None:
        for step in self._agents.values():
            step.was_taken = False

    def step_all(self) -> None:
        """Step the agents in the order in which they were made. Those that this removes or makes are left out."""
        for agent, step in list(self._agents.items()):
            if agent in self._agents and self._is_ours[type(agent)]:
                step.take()


class _WatchedStep:
    """Stands in for an agent's `step`, to notice when somebody else calls it."""

    def __init__(self, stepper: Stepper, agent: Any) -> None:
        self.was_taken = False
        """Whether the model has taken the latest year's step."""
        self._stepper = stepper
        self._agent = agent

    def take(self) -> None:
        type(self._agent).step(self._agent)
        self.was_taken = True

    def __call__(self) -> Any:
        self._stepper.leave_to_the_user(type(self._agent))
        if self.was_taken:
            self.was_taken = False
            return None
        return type(self._agent).step(self._agent)
