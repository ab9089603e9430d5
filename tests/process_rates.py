"""The rate per animal of each process, in either engine.

A herd's size mixes all processes and carries each year's luck into the next, so it hides a small error in one
of them. Events divided by the animals exposed to them do not.
"""

from collections import defaultdict

import numpy as np

from alces.abm.random.streams import Streams
from alces.analysis.ensemble.setups import ResolvedRules


class Tally:
    """Events and the animals exposed to them, summed over years. Each is a number or an array over replicates."""

    def __init__(self):
        self.events = defaultdict(int)
        self.exposed = defaultdict(int)

    def add(self, name, events, exposed):
        self.events[name] += events
        self.exposed[name] += exposed

    def add_year(self, year):
        for patch, record in year.patches.items():
            spared = {stage: record.stock[stage] - record.harvest[stage] for stage in record.stock}
            for stage, stock in record.stock.items():
                for place in ((patch, stage), (patch, "all"), ("all", stage), ("all", "all")):
                    self.add(("harvest", *place), record.harvest[stage], stock)
                    self.add(("winter_stock", *place), record.winter_stock[stage], spared[stage])
                    for measure, deaths in record.deaths.items():
                        self.add((measure, *place), deaths[stage], stock)
            # In the logistic model, every animal can give birth.
            mothers = spared["cow"] + spared["yearling"] / 2 if "cow" in spared else record.whole("stock")
            for place in ((patch, "all"), ("all", "all")):
                self.add(("births", *place), record.births, mothers)

    def add_sex_ratio(self, census):
        """Of the young, who must have been born in the run."""
        for (_, sex, age), count in census.items():
            if age < 2:
                self.add(("females", "all", "all"), count * (sex == "female"), count)

    def rates(self):
        return {name: self.events[name] / self.exposed[name] for name in self.events}


def rates_of_run(engine, years):
    tally = Tally()
    for _ in range(years):
        tally.add_year(engine.advance())
    tally.add_sex_ratio(engine.census())
    engine.release()
    return tally.rates()


def rates_among_agents(loaded, replicates, years, seed):
    """For each (measure, patch, stage), an array over replicates."""
    setup = ResolvedRules(loaded, None, years).setup()
    runs = []
    for stream in np.random.SeedSequence(seed).spawn(replicates):
        model = setup.scenario.agents(setup.rules, setup.state, stream, log=False, collect=False)
        runs.append(rates_of_run(model, years))
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}


def rates_among_cohorts(loaded, replicates, years, seed):
    """For each (measure, patch, stage), an array over replicates."""
    setup = ResolvedRules(loaded, None, years).setup()
    streams = Streams(np.random.SeedSequence(seed), replicates)
    rates = rates_of_run(setup.scenario.cohorts(setup.rules, setup.state, streams), years)
    return {name: np.broadcast_to(rate, replicates) for name, rate in rates.items()}
