"""The equations of moose, wolves and weather, written once for agents, cohorts and the solver."""
