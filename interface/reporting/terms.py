"""The terms of the trade, each explained where a report first uses it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Term(NamedTuple):
    """A word of the trade, and what it means."""

    name: str
    meaning: str
    pattern: str = ""
    """How it is recognised, if not by its name."""
    kinds: tuple[str, ...] = ()
    """The kinds of result in which it has this meaning. By default all."""


_GAME = ("game",)
_FITTED = ("fit", "plan")
TERMS = (
    Term("Stock", "The herd in autumn, just before the hunt."),
    Term("Winter herd", "The moose that are left after the hunt."),
    Term("Patch", "A part of the area with a herd of its own. “All” is the patches together.", r"patch(es)?"),
    Term("Stage", "Calves, yearlings, cows or bulls."),
    Term("Harvest rate", "The share of the herd that is shot in a year.", r"(harvest|fixed|optimal) rates?"),
    Term("Replicate", "One run of the stochastic model, with its own random numbers."),
    Term("Ensemble", "All the replicates together."),
    Term("Burn-in", "The first years of each replicate, which are left out of the means."),
    Term("Seed", "The number that fixes all random draws. Fresh seeds give replicates that no search saw."),
    Term("Engine", "Agents follow each animal. Cohorts draw whole groups by the same laws, and are faster."),
    Term(
        "Deterministic",
        "With every random draw replaced by its mean: births, deaths and weather are all as expected.",
        r"determ(inistic)?|twin",
    ),
    Term("Stochastic", "With random draws. Noise is the variation that they cause.", r"stochastic|noise"),
    Term("Demographic stochasticity", "The randomness of single births and deaths. It fades in a large herd."),
    Term("Steady state", "The herd that stays the same from year to year in the deterministic model."),
    Term("Optimum", "The harvest that is best for the goal in the deterministic model.", r"optimum|optimal"),
    Term("Local optimum", "A policy that no small change improves, though a very different one may.", r"local optima"),
    Term("Stable", "After a small disturbance the herd returns.", r"(un)?stable", ("run", "solve", "validate")),
    Term("Eigenvalue", "The factor by which a small disturbance changes in a year. Below 1, it fades."),
    Term("Starts", "The first guesses from which the search was run.", r"\d+ starts"),
    Term("95% interval", "The uncertainty that comes from simulating only so many cases. More would narrow it."),
    Term("90% interval", "The range that should hold the true number 9 times in 10, if the model is right."),
    Term("Gap", "How far the ensemble's mean lies from the deterministic value."),
    Term("Undecided", "There were too few replicates to tell whether the difference is within the tolerance."),
    Term("Collapse", "A herd falls to a small share of its start (the key collapse_share).", r"collapse[sd]?"),
    Term("Profit", "What the landowners earn from the moose, less their costs, such as forest damage."),
    Term("Surplus", "What society gains: it also counts costs that others bear, such as road accidents."),
    Term(
        "Present value",
        "The sum over the years, with later years counting less by the discount rate.",
        r"present (values?|profit|surplus)",
    ),
    Term("Discount rate", "How much less an amount is worth for each year that one must wait for it."),
    Term("Cow-calf rule", "No more cows are shot than calves.", r"cow-calf"),
    Term("Scale", "How many times the scenario's area is simulated.", kinds=("scales", "validate")),
    Term("Paired difference", "The difference between two options that meet the same winters."),
    Term("Threshold", "The herd that is spared. Only animals above it are shot."),
    Term("mu star", "The mean size of the change as a key goes from its low to its high end, up or down."),
    Term("mu", "The mean of that change with its sign: negative if a higher key gives less."),
    Term("sigma", "How much that change varies with the other keys, and along the range."),
    Term(
        "Share of the variance",
        "How much of the spread in the result a key causes: alone (first order), or also with others (total).",
        r"shares? of the variance|first order",
    ),
    Term("Unified", "One plan for the whole area, as if it had one owner.", kinds=_GAME),
    Term("Nash equilibrium", "Each owner looks after itself, and none gains by changing alone.", r"nash|equilibrium"),
    Term("Payoff", "What an owner gets, by its own goal.", kinds=_GAME),
    Term("Best response", "What is best for an owner, given what the others do."),
    Term("Side payment", "Money that one owner pays another for keeping to a plan."),
    Term("Bargaining solution", "The payments that divide the gain from agreeing equally.", r"bargain(ing|ed)"),
    Term("Coalition", "Owners who hunt by one plan. It is stable if no member would leave and nobody else join."),
    Term("Core", "The ways to divide the joint payoff that no group of owners could beat on its own.", kinds=_GAME),
    Term("Shapley share", "What an owner adds, averaged over all the orders in which owners could join.", r"shapley"),
    Term("Instrument", "A tax, payment or limit by which the state steers the owners.", kinds=_GAME),
    Term("Prior", "What was assumed about a rate before these records were read.", kinds=_FITTED),
    Term("Fecundity", "Calves born for each cow."),
    Term("Density dependence", "Cows have fewer calves when the herd is large."),
    Term("Sighting index", "The moose that hunters see for each day or hour of hunting."),
    Term("Hindcast", "A test in which the last years are held back, and predicted from the earlier ones."),
    Term("Mohn's rho", "How far, on average, the last year's estimate was off once later years came in."),
    Term("MASE", 'The error of a forecast one year ahead, over that of "same as last year". Below 1 is better.'),
    Term("Residual", "How far a record lies from what the model expected."),
    Term("MY", "Maximum yield: the harvest that gives the most meat.", r"(?-i:MY)", ("reproduce",)),
    Term("MEY", "Maximum economic yield: the harvest that gives the most profit.", kinds=("reproduce",)),
    Term("Cell", "One number in a published table.", kinds=("reproduce",)),
    Term("Reproduced", "Computed anew from the paper's model, with the printed result.", kinds=("reproduce",)),
)


class Glossary:
    """The terms that a report has not yet explained."""

    def __init__(self, kind: str, terms: Sequence[Term] = TERMS) -> None:
        self._unexplained = [term for term in terms if not term.kinds or kind in term.kinds]

    def new_in(self, texts: Iterable[str]) -> list[Term]:
        """Return the terms that these texts use for the first time, in the order of their use."""
        text = re.sub(r"\s+", " ", " | ".join(texts))
        places = {}
        for term in self._unexplained:
            found = re.search(rf"\b({term.pattern or re.escape(term.name) + 's?'})\b", text, re.IGNORECASE)
            if found:
                places[term] = found.start()
        self._unexplained = [term for term in self._unexplained if term not in places]
        return sorted(places, key=places.__getitem__)
