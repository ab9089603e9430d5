"""The handout in English."""

from alces.analysis.results.words import STAGE_NAMES
from alces.reporting.handout.wording import Wording

ENGLISH = Wording(
    code="en",
    thousands=",",
    decimal=".",
    percent="%",
    sex_ratio=lambda bulls_per_cow: bulls_per_cow,
    phrases={
        "title": "Moose harvest plan {years}",
        "advice": "Shoot {harvest:,.0f} moose in {year}, against {before:,.0f} in {last_year}.",
        "outcome": (
            "The plan takes the winter herd (the moose left after the hunt) from about {herd:about} to about "
            "{end:about} after the hunt of {year}, and the sex ratio from {ratio:sexes} to {end_ratio:sexes}. "
            "The target is {target:,.0f} moose and {target_ratio:sexes}."
        ),
        "sexes": "{ratio:.2f} bulls per cow",
        "table": "Moose to shoot",
        "year": "Year",
        "calves": "Calves",
        "yearlings": "Yearlings",
        "adults": "Adults",
        "male": "male",
        "female": "female",
        "bulls": "bulls",
        "cows": "cows",
        "total": "Total",
        "winter_herd": "Winter herd",
        "interval": "90% interval",
        "was_shot": "{year} (shot)",
        "divided": "Where the records give no sex or age, the division for {year} is estimated.",
        "licences": "In brackets: the licences to issue.",
        "region": "In the {count} areas together: {harvests}.",
        "figure": "The winter herd and the harvest",
        "moose": "Moose",
        "shot": "Shot",
        "planned": "Planned harvest",
        "target": "Target",
        "caveats": "Keep in mind",
        "revise": "Revise this plan after each hunt, with the new records.",
        "earlier": "The earlier plan had {harvest:,.0f} for {year}.",
        "chance": "The chance of ending within {margin:.3g}% of the target herd is {kept:.0%}.",
        "chance_revised": (
            "The chance of ending within {margin:.3g}% of the target herd is {revised:.0%} if it is revised each year, "
            "and {kept:.0%} if not."
        ),
        "below": "below",
        "above": "above",
        "risk": "The risk of ending over {far:.3g}% {side} the target is {kept:.0%}.",
        "risk_revised": "The risk of ending over {far:.3g}% {side} the target is {revised:.0%} and {kept:.0%}.",
        "without_wolves": "If no further wolves come, shoot {harvests}.",
        "source": "Estimated by alces {version} from hunting records. Intervals and chances are the model's own.",
    },
    classes=STAGE_NAMES,
    caveats={
        "level_uncertain": (
            "Last winter's herd was probably between {low:about} and {high:about}. "
            "The records show its change much better than its size."
        ),
        "doubtful_records": "The full report has warnings about the records ({count}). Read them before deciding.",
        "no_migration": "No moose are taken to winter in another area.",
    },
)
