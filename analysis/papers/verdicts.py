"""What becomes of a published result with individual animals."""

SURVIVES = "survives"
FAILS = "fails"
UNDECIDED = "undecided"
NOT_JUDGED = "not judged"
