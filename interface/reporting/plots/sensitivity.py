from functools import partial

from alces.analysis.results.result import Result
from alces.reporting.kinds import Drawings
from alces.reporting.plots.sweep import indices


def drawings(result: Result) -> Drawings:
    return {"indices": partial(indices, result)}
