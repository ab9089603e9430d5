"""The kinds of chance, each of which can be left at its average while the others are drawn."""

INDIVIDUALS = "individuals"
WEATHER = "weather"
WOLVES = "wolves"
MANAGEMENT = "management"
DECISIONS = "decisions"
PARAMETERS = "parameters"

EVERY_SOURCE = frozenset({INDIVIDUALS, WEATHER, WOLVES, MANAGEMENT, DECISIONS, PARAMETERS})

# Every other stream counts out single animals or licences.
SOURCE_OF_STREAM = {"weather": WEATHER, "wolves": WOLVES, "counts": MANAGEMENT, "learning": DECISIONS}
