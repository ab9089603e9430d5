"""What each verdict means, for the note under a table that shows it."""

from collections.abc import Iterable, Mapping

from alces.analysis.results.result import ResultData

# In each, {within} stands for the tolerance.
ON_A_MEAN = {
    "agrees": "the interval lies within {within} of the deterministic value",
    "differs": "it lies wholly more than {within} from the deterministic value",
    "undecided": "too few replicates to tell whether the gap exceeds {within}",
    "untested": "the deterministic model lacks your own classes",
}
ON_A_CLAIM = {
    "holds": "the deterministic model gives it, and the ensemble's mean is within {within}",
    "slip": "the deterministic value neither rounds to it nor lies within 0.1% of it",
    "chance": "the deterministic model gives it, but the ensemble's mean is over {within} from it",
    "not reached": "it is the steady state, which the herd has not reached in these years",
    "undecided": "the deterministic model gives it, but there are too few replicates to test it",
    "too few digits": "it is too coarsely rounded to be tested",
}
ON_A_DEVIATION = {
    "pays": "the owner clearly gains over 0.1%",
    "does not pay": "any gain is clearly under 0.1%",
    "undecided": "too few replicates to tell whether the owner gains 0.1%",
    "no path found": "the solver found no path to try",
}
ON_A_PRINTED_CELL = {
    "reproduced": "the computed value is the printed one, within the tolerance",
    "known misprint": "the computed value is that of a correction which the paper itself implies",
    "not reproduced": "the two differ, for the reason given",
    "illegible": "the printed value could not be read",
    "unexplained": "the two differ, and no reason is known",
}
ON_A_SIMULATED_CELL = {
    "survives": "the ensemble's interval lies within {within} of the computed value",
    "fails": "it lies wholly more than {within} from the computed value",
    "undecided": "too few replicates to tell whether the gap exceeds {within}",
    "not judged": "the cell is part of the policy, or noise cannot move it",
}
ON_A_COALITION = {
    "yes": "no member would leave, and no outsider join",
    "one leaves": "a member gains by leaving",
    "one joins": "an outsider gains by joining",
    "unknown": "an equilibrium that it rests on was not found",
}
# The saved values are those of the first release. These say more to a reader.
_CLAIM_WORDS = {"slip": "mismatch", "chance": "deterministic only"}


def claim_verdict(saved: str) -> str:
    """Return the words for a verdict in the table `claims`."""
    return _CLAIM_WORDS.get(saved, saved)


def definitions(meanings: Mapping[str, str], shown: Iterable[str], result: ResultData | None = None) -> str:
    """Return a sentence for each of the verdicts that a table shows. The `result` has any tolerance."""
    tolerance = result.settings.get("tolerance") if result else None
    within = f"{100 * tolerance:g}%" if tolerance else "the tolerance"
    used = set(shown)
    sentences = []
    for verdict, meaning in meanings.items():
        if verdict in used:
            name = claim_verdict(verdict) if meanings is ON_A_CLAIM else verdict
            sentences.append(f"{name.capitalize()}: {meaning.format(within=within)}.")
    return " ".join(sentences)
