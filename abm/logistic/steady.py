"""A year of the logistic model at a constant stock."""

from alces.abm.ledger.accounts import settle
from alces.abm.ledger.record import PatchYear, Year
from alces.abm.logistic.rates import vital_rates
from alces.abm.logistic.year import Events
from alces.abm.parameters import LogisticParameters
from alces.abm.parameters.fields import ALL


def steady_year(
    now: LogisticParameters,
    stock: float,
    control: float = 0.0,
    *,
    wolves: float = 1.0,
    harvest: float | None = None,
    effort: float | None = None,
) -> Year:
    """The harvest is the stock's growth unless given; `wolves` multiplies predation."""
    rates = vital_rates(now, stock, now.moose.growth_rate, control)
    rates = rates._replace(wolves=rates.wolves * wolves)
    events = Events(*(stock * rate for rate in rates))
    if harvest is None:
        harvest = stock * rates.growth
    record = PatchYear(
        stock={ALL: stock},
        harvest={ALL: harvest},
        deaths=events.deaths(),
        winter_stock={ALL: stock},
        births=events.births,
        occupied=float(stock >= 1),
        effort=None if effort is None else {ALL: effort},
        fertility_control=control,
    )
    year = Year({now.patch: record})
    settle(now, year.patches)
    return year
