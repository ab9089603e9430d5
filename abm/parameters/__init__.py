"""The checked, frozen parameters of each model, and how their keys are changed."""

from alces.abm.parameters.logistic import LogisticParameters
from alces.abm.parameters.seasonal import SeasonalParameters

Parameters = SeasonalParameters | LogisticParameters
