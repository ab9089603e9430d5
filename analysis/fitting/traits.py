"""What the words of a header or a title say of species, sex, age and the kind of number."""

import re
from typing import NamedTuple

from alces.abm.inputs.cells import folded

_WORD = re.compile(r"[^\W\d_]+")
_MOOSE = re.compile(r"(elg|alg|moose|alces|hirvi).*")
_OTHER_SPECIES = {
    "red deer": r"hjort(en|er|ar)?|hjorte(jakt|kalv).*|kron(hjort|vilt).*|reddeer|kolle|koller|hinds?|stags?|spissbukk",
    "roe deer": r"radyr.*|radjur.*|roe(deer)?|rabukk|rageit|rabock",
    "wild reindeer": r"villrein.*|reindeer|caribou|simle|simler",
    "fallow deer": r"dov(hjort|vilt).*|dahjort|fallow",
    "wild boar": r"vildsvin.*|villsvin.*|boar",
    "deer": r"deer",
}

# In each of these the first pattern that is found counts, so "female" is not taken for "male".
_SEXES = {"female": r"female|cow|hunn|hon|kyr|kvig|^k[uo]|k[uo]r?$", "male": r"male|bull|okse|han|tjur"}
_AGES = {"yearling": r"yearling|112|ungdyr|fjol", "calf": r"calf|calves|kalv", "adult": r"adult|212|vuxn|voksn|eldre"}
_KINDS = {
    "share": r"pct|percent|prosent|procent|andel|share|rate|per(?!iod)",
    "quota": r"quota|kvote|tildel|tilldel|licen|goal|target|plan",
    "weight": r"weight|vekt|vikt|kg$",
    "dead": r"death|dead|fallvilt|traffic|trafik",
    "seen": r"seen|sett|obs",
    "shot": r"shot|felt|fallda|harvest|skutt|avskjut",
}


class Traits(NamedTuple):
    """Each is None if the words do not tell."""

    sex: str | None
    age: str | None
    kind: str | None

    def contradicts(self, other: "Traits") -> bool:
        return any(mine and theirs and mine != theirs for mine, theirs in zip(self, other, strict=True))


def traits_of(text: object) -> Traits:
    name = folded(text)
    return Traits(_first_found(_SEXES, name), _first_found(_AGES, name), _first_found(_KINDS, name))


def _first_found(patterns: dict[str, str], name: str) -> str | None:
    return next((trait for trait, pattern in patterns.items() if re.search(pattern, name)), None)


def speaks_of(kind: str, text: object) -> bool:
    return bool(re.search(_KINDS[kind], folded(text)))


def names_moose(text: str) -> bool:
    return any(_MOOSE.fullmatch(word) for word in _words(text))


def other_species(text: str) -> str | None:
    """The species that a text names, unless it also names moose."""
    if names_moose(text):
        return None
    words = _words(text.casefold().replace("red deer", "reddeer"))
    for species, pattern in _OTHER_SPECIES.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return species
    return None


def _words(text: str) -> list[str]:
    return [folded(word) for word in _WORD.findall(text)]
