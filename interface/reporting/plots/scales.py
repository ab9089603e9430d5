from functools import partial

from alces.analysis.results.result import Result
from alces.reporting.kinds import Drawings
from alces.reporting.plots.run import scales


def drawings(result: Result) -> Drawings:
    return {"scales": partial(scales, result)}
