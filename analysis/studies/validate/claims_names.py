"""What people call the columns, measures, stages and units of a table of claims."""

import re
from collections.abc import Collection, Mapping

from alces.abm.errors import InputError
from alces.abm.inputs.cells import folded
from alces.abm.inputs.values import suggest
from alces.abm.ledger import MONEY
from alces.abm.scenario import ALL

Synonyms = Mapping[str, str]


def _synonyms(**names: str) -> Synonyms:
    return {folded(other): name for name, others in names.items() for other in [name, *others.split(",")]}


COLUMNS = _synonyms(
    patch="area, region, zone, site, område",
    measure="variable, quantity, metric, indicator, outcome, mål, størrelse, variabel, mått",
    stage="class, age class, stage class, category, group, stadium, klasse, klass, kategori",
    value="figure, number, result, claim, claimed, estimate, amount, verdi, värde",
    unit="units, enhet",
)
REMARKS = ("", "note", "notes", "comment", "comments", "remark", "remarks", "source", "kommentar", "merknad")
_EVERYTHING = "total, totals, sum, both, whole, overall, alle, alla, totalt, i alt, -"
PATCHES = _synonyms(all=f"{_EVERYTHING}, all patches, all areas, whole area")
STAGES = _synonyms(
    all=f"{_EVERYTHING}, all stages, whole herd",
    calf="calves, kalv, kalver, kalvar",
    yearling="yearlings, ungdyr, åring, åringer, fjolingar",
    cow="cows, adult female, adult females, ku, kyr, ko, kor",
    bull="bulls, adult male, adult males, okse, okser, tjur, tjurar",
    female_calf="female calves, kukalv",
    male_calf="male calves, oksekalv",
    female_yearling="female yearlings",
    male_yearling="male yearlings",
)
MEASURES = _synonyms(
    stock="stocks, population, population size, herd, herd size, abundance, autumn stock, bestand, stam",
    harvest="harvests, harvested, shot, offtake, bag, cull, felt, felte, uttak, avskyting, avskjutning",
    harvest_rate="harvest rates, harvesting rate, hunting rate, harvest fraction, harvest share, jaktrate",
    winter_stock="winter herd, winter population, vinterbestand, vinterstam",
    predation="wolf kills, killed by wolves, predasjon",
    natural_deaths="natural mortality",
    births="calves born",
    revenue="revenues, income, meat revenue, meat value, inntekt, intäkt",
    profit="profits, net income, net benefit, profitt, overskudd, vinst",
    surplus="social surplus",
    browsing_cost="browsing costs, browsing damage, forest damage, beiteskade",
    traffic_cost="traffic costs, traffic damage",
    hunting_cost="hunting costs",
)

_PER_CENT = ("%", "percent", "pct", "prosent", "procent")
_UNIT = re.compile(
    r"(in)?((?P<thousand>1000s?|thousands?|tusen|k(?!r)|t(?=kr|nok))|(?P<million>millions?|mill|m(?=kr|nok)))?(of)?"
    r"((?P<money>nok|kr|kroner)|(?P<animals>moose|animals?|individuals?|heads?|dyr|elg)|(?P<share>share|fraction))?"
    r"(peryear|ayear|year|yr)?"
)
_IN_BRACKETS = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>[^()\[\]]*)[)\]]")


def with_unit(text: str) -> tuple[str, str]:
    """Such as "Profit (1,000 NOK)", split into its name and its unit."""
    parts = _IN_BRACKETS.fullmatch(text)
    return (parts["name"], parts["unit"]) if parts else (text, "")


def named(what: str, text: str, choices: Collection[str], synonyms: Synonyms) -> str:
    """The scenario's own names come before any synonym."""
    if text in choices:
        return text
    name = folded(text)
    own = [choice for choice in choices if folded(choice) == name]
    if len(own) == 1:
        return own[0]
    # Signs alone, such as a question mark, fold to nothing. Only a blank or a dash stands for all.
    if synonyms.get(name) in choices and (name or not text.strip("-–—")):
        return synonyms[name]
    others = [choice for choice in choices if choice != ALL] or [ALL]
    raise InputError(f"this scenario has no {what} {text!r}. {suggest(text, others)}")


def power_of_ten(unit: str, measure: str) -> int:
    """What a figure in this unit is scaled by."""
    name = folded(unit) or unit.strip("-–— ")
    is_rate = measure in ("harvest_rate", "occupied")
    if name in _PER_CENT or "%" in unit:
        if not is_rate:
            raise InputError(f"{measure} is an amount, and cannot be in per cent.")
        return -2
    parts = _UNIT.fullmatch(name)
    kind = "money" if measure in MONEY else "share" if is_rate else "animals"
    if not parts or any(parts[other] for other in {"money", "share", "animals"} - {kind}):
        raise InputError(f"{unit!r} is no unit of {measure}. Use moose, NOK, 1000 NOK, million NOK or %.")
    if parts["million"]:
        return 6
    return 3 if parts["thousand"] else 0
