"""What the columns of hunting records are called, in the Norwegian, the Swedish and the plain layout."""

import difflib
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from alces.abm.errors import InputError
from alces.abm.inputs.cells import folded
from alces.abm.inputs.values import choose

IGNORE = "ignore"
NO_GUESS = "NAME"
WHAT_A_FIT_NEEDS = (
    "A fit needs the calves, cows and bulls shot in each year. It also needs either hunters' sightings (hunter_days or "
    "hunter_hours, seen_bulls, seen_cows and seen_calves: sett elg in Norway, älgobs in Sweden) or counts of the herd "
    "(counted, with counted_se)."
)
ENOUGH_HOURS = 5000
"""What Swedish sightings need in order to count."""

# What the classes are called in a table of weights, besides the names of their shot_ columns.
_WEIGHED_CLASSES = {
    "male_calves": ("male calf", "tjurkalv", "kalv handjur", "kalvar handjur"),
    "female_calves": ("female calf", "kvigkalv", "kokalv", "kalv hondjur", "kalvar hondjur"),
    "calves": ("calf", "kalv", "kalver", "kalvar", "kalvar totalt"),
    "male_yearlings": ("male yearling",),
    "female_yearlings": ("female yearling",),
    "yearlings": ("yearling", "ungdyr"),
    "bulls": ("bull", "tjur", "tjurar", "handjur", "vuxna handjur", "eldre okse"),
    "cows": ("cow", "ko", "kor", "hondjur", "vuxna hondjur", "eldre ku"),
}
_OTHER_NAMES = {
    "year": ("Jaktår", "År", "jaktsäsong", "säsong", "season"),
    "area": ("Kommune", "Kommunenavn", "jaktområdesnamn", "municipality"),
    "area_id": ("Kommunenr", "Kommunenummer", "registreringsnummer"),
    "species": ("Art", "Viltart", "Viltslag"),
    "hectares": ("registrerad_areal_ha", "areal_ha", "area_ha"),
    "grounds": ("Antall jaktfelt", "antal jaktlag", "hunting_grounds", "reporting_grounds"),
    "shot_male_calves": ("Oksekalv", "fällda_kalvar_handjur"),
    "shot_female_calves": ("Kukalv", "fällda_kalvar_hondjur"),
    "shot_calves": ("fällda_kalvar_totalt",),
    "shot_male_yearlings": ("Okse 1 ½ år",),
    "shot_female_yearlings": ("Ku 1 ½ år",),
    "shot_yearlings": (),
    "shot_bulls": ("Okse 2 ½ år og eldre", "fällda_vuxna_handjur"),
    "shot_cows": ("Ku 2 ½ år og eldre", "fällda_vuxna_hondjur"),
    "shot_total": ("Sum felte", "fällda_totalt"),
    "closed": (),
    "hunter_days": ("Antall jegerdager", "Jegerdager"),
    "hunter_hours": ("mantimmar",),
    "seen_bulls": ("Okse", "handjur"),
    "seen_cows": (),
    "seen_cows_alone": ("Ku uten kalv", "ensamt_hondjur"),
    "seen_cows_one_calf": ("Ku med en kalv", "Ku med 1 kalv", "hondjur_med_en_kalv"),
    "seen_cows_two_calves": ("Ku med to kalver", "Ku med 2 kalver", "hondjur_med_två_kalvar"),
    "seen_lone_calves": ("Kalv sett alene", "ensam_kalv"),
    "seen_calves": ("Sum kalver",),
    "seen_unknown": ("Ukjent", "oidentifierad", "oidientifierad"),
    "seen_total": ("Sum sette elg",),
    "first_week": (),
    "enough_effort": ("statistiskt_säkerställd",),
    "harvest_at_least": (),
    "counted": ("aerial_count", "pellet_count", "winter_count", "flytelling", "flyginventering"),
    "counted_per_km2": ("moose_per_km2", "elg per km2"),
    "counted_per_1000_ha": ("moose_per_1000_ha", "älgar per 1000 ha"),
    "counted_se": (),
    "counted_cv": (),
    "counted_low": (),
    "counted_high": (),
    "calves_per_cow": (),
    "bulls_per_cow": (),
    "calves_per_100_cows": (),
    "bulls_per_100_cows": (),
    "other_deaths": ("Fallvilt", "Sum fallvilt", "Irregulær avgang", "övrig dödlighet"),
    **{f"{measure}_{name}": () for name in _WEIGHED_CLASSES for measure in ("weight", "weighed")},
}
COLUMNS = tuple(_OTHER_NAMES)
AREA_COLUMNS = ("area", "area_id")
LABEL_COLUMNS = ("year", *AREA_COLUMNS, "species")
YES_OR_NO = ("closed", "first_week", "enough_effort")
EFFORTS = ("hunter_days", "hunter_hours")
# Those of a winter survey. Each is beside its form for a hundred cows.
RATIOS = {"calves_per_cow": "calves_per_100_cows", "bulls_per_cow": "bulls_per_100_cows"}
OF_A_SURVEY = (*(column for column in COLUMNS if column.startswith("counted")), *RATIOS, *RATIOS.values())
# The other numbers are counts of animals, and so whole.
MEASURED = ("hectares", *EFFORTS, *OF_A_SURVEY, *(column for column in COLUMNS if column.startswith("weight_")))
SEEN = ["seen_bulls", "seen_cows", "seen_calves", "seen_unknown"]

# Columns of the two national layouts that the fit has no use for.
_UNUSED = re.compile(
    r"falldavuxnatotalt|fallda(otjanliga|oregistrerad|per).*|(avskjutningsmal|nyttjandegrad|andel).*"
    r"|(tjur|kalv)andel.*|algobsper.*|antalkalvarper.*"
)
_REGISTER_MARKS = ("kuutenkalv", "sumsetteelg")
_ABOUT_ANIMALS = re.compile(r"shot|seen|fallda|felte|harvest|yearling|counted")
_WORDS_OF_WEIGHT = re.compile(
    r"(mean|average|carcass|slaughter|gjennomsnitt(s|lig)?|snitt|slakte?|medel)*(weight|vekt|vikt)|kg$"
)
_NUMBER_WEIGHED = re.compile(r"n|(antall?|number|count)(veid|veide|vagda|dyr|weighed)?|weighed|veide?|vagda")
# The Swedish county boards' form has these bare words, which could also head sightings or weights.
_OF_THE_FORM = {
    **dict.fromkeys(("tjur", "tjurar"), "bulls"),
    **dict.fromkeys(("hondjur", "ko", "kor"), "cows"),
    **dict.fromkeys(("kalv", "kalvar"), "calves"),
    **dict.fromkeys(("totalt", "total", "summa"), "total"),
}
_ENGLISH_KINDS = {"harvest": "shot", "harvested": "shot", "shot": "shot", "seen": "seen"}
_LIKENESS_OF_A_TYPO = 0.8
_ALWAYS_OF_USE = ("year", "area", "hectares", "shot_", "seen_", "hunter_")


def _columns_by_folded_name() -> dict[str, str]:
    columns = {}
    for column, other_names in _OTHER_NAMES.items():
        for name in (column, *other_names):
            columns[folded(name)] = column
    return columns


def _classes_by_folded_name() -> dict[str, str]:
    classes = {}
    for name, other_names in _WEIGHED_CLASSES.items():
        for other in (name, *other_names, *_OTHER_NAMES[f"shot_{name}"]):
            classes[folded(other)] = name
    return classes


_KNOWN = _columns_by_folded_name()
_CLASSES = _classes_by_folded_name()


def class_named(header: str) -> str | None:
    """Return a name such as `male_calves`, if the header is a class of sex and age and no more."""
    return _CLASSES.get(folded(header))


def says_number_weighed(header: str) -> bool:
    return bool(_NUMBER_WEIGHED.fullmatch(folded(header)))


def class_numbered(header: str) -> str | None:
    """Return the class in a header such as `handjur_antal`, which gives a number of animals and no more."""
    name = folded(header)
    for end in range(1, len(name)):
        for animals, number in ((name[:end], name[end:]), (name[end:], name[:end])):
            if animals in _CLASSES and _NUMBER_WEIGHED.fullmatch(number):
                return _CLASSES[animals]
    return None


def class_in_form(header: object) -> str | None:
    """Return "bulls", "cows", "calves" or "total" for a header of the Swedish county boards' form."""
    return _OF_THE_FORM.get(folded(header))


def _weight_column(name: str) -> str | None:
    """Return the column of weights that a folded header names, if it names one."""
    animals = _WORDS_OF_WEIGHT.sub("", name)
    return f"weight_{_CLASSES[animals]}" if animals != name and animals in _CLASSES else None


class ColumnNames:
    """The known names of the columns, and the user's own on top of them."""

    def __init__(self, own: Mapping[str, str] | None) -> None:
        self._own: dict[str, str] = {}
        self._unmet: dict[str, str] = {}
        choices = (*COLUMNS, IGNORE)
        for header, column in (own or {}).items():
            is_backwards = folded(column) not in map(folded, choices) and header.casefold() in COLUMNS
            if is_backwards:
                header, column = column, header
            self._own[folded(header)] = choose("column", column, choices)
            self._unmet[folded(header)] = header

    def column(self, header: object) -> str | None:
        """Return a header's plain name, `IGNORE`, or None if it is unknown."""
        name = folded(header)
        if name in self._own:
            self._unmet.pop(name, None)
            return self._own[name]
        if name in _KNOWN:
            return _KNOWN[name]
        return IGNORE if _UNUSED.fullmatch(name) else _weight_column(name)

    def refuse_unmet(self) -> None:
        """Refuse a header of the user's own that turned up in no file. Call it once all files are read."""
        unmet = list(self._unmet.values())
        if unmet:
            raise InputError(f"--column: no file has a column {unmet[0]!r}.")


def is_register(headers: Collection[str]) -> bool:
    """Return whether these are the sightings of Norway's Hjorteviltregisteret."""
    return any(folded(header) in _REGISTER_MARKS for header in headers)


def is_swedish(headers: Collection[str]) -> bool:
    """Return whether these are Swedish hunters' sightings."""
    return "mantimmar" in map(folded, headers)


def how_to_map(guesses: Mapping[str, str] | None = None) -> str:
    """Return advice on naming columns with `--column`. `guesses` has a name for each header."""
    flags = [f'--column "{header}={column}"' for header, column in (guesses or {"HEADER": NO_GUESS}).items()]
    names = ", ".join(name for name in COLUMNS if not name.startswith("weigh"))
    return (
        f"Say what {'they hold' if len(flags) > 1 else 'it holds'} with {' '.join(flags)}. The names are {names}, "
        f"weight_ and weighed_ before a class such as cows, and {IGNORE}."
    )


def likely_column(header: str, present: Collection[str | None]) -> str | None:
    """Return what an unknown header may hold, or `NO_GUESS`, if leaving it out could give a wrong herd."""
    name = folded(header)
    absent = {known: column for known, column in _KNOWN.items() if column not in present}
    near = difflib.get_close_matches(name, absent, n=len(absent) or 1, cutoff=_LIKENESS_OF_A_TYPO)
    guesses = [absent[known] for known in near if _may_be_typo(name, known)]
    if guesses:
        return guesses[0]
    is_near_needed = any(absent[known].startswith(_ALWAYS_OF_USE) for known in near) and not speaks_of("weight", name)
    if not (is_near_needed or _ABOUT_ANIMALS.search(name)):
        return None
    spelt_out = _spelt_out(header)
    return spelt_out if spelt_out in absent.values() else NO_GUESS


def _spelt_out(header: str) -> str | None:
    """Return the plain name of an English header of just a class and a kind of number, such as Bull Harvest."""
    words = _words(header)
    for kind, animals in (words, words[::-1]) if len(words) == 2 else ():
        if kind in _ENGLISH_KINDS:
            return f"{_ENGLISH_KINDS[kind]}_{_CLASSES.get(animals, animals)}"
    return None


def _may_be_typo(name: str, known: str) -> bool:
    """Return whether two names are a letter or two apart, and not of another sex, age or kind of number."""
    if traits_of(name).contradicts(traits_of(known)) or re.findall(r"\d", name) != re.findall(r"\d", known):
        return False
    matched = sum(block.size for block in difflib.SequenceMatcher(None, name, known).get_matching_blocks())
    letters_off = max(len(name), len(known)) - matched
    says_the_same = traits_of(name) == traits_of(known) and any(traits_of(name))
    return letters_off <= (2 if says_the_same else 1)


# --- What the words of a header or a title say of species, sex, age and the kind of number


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
# Whole words, since Jakobsberg and Viktoria are places. The boards' form itself is a part of an älgskötselplan.
_TITLE_WORDS = {
    "shot": r"avskjutning|fallda|skjutna|shot|harvest",
    "seen": r"(alg)?obs(en|ar|erv.*)?|sedda|seen|sightings",
    "weight": r"(slakt|medel)*vikt(en|er)?|weights?",
    "quota": r"tilldel.*|planerade?|(avskjutnings)?mal|kvot.*|quotas?",
    "dead": r"fallvilt|trafik.*|.*olyck.*|dod(a|ade|lighet)",
}


class Traits(NamedTuple):
    """What a header's words say of sex, age and the kind of number. Each is None if they do not tell."""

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
    """Return whether a text has a word for a kind of number, such as "weight"."""
    return bool(re.search(_KINDS[kind], folded(text)))


def word_against_form(text: str, kind: str) -> str | None:
    """Return a word of a title that says that its moose are not "shot", or not "seen", if there is one."""
    others = [pattern for other, pattern in _TITLE_WORDS.items() if other != kind]
    return next((word for word in _WORD.findall(text) if re.fullmatch("|".join(others), folded(word))), None)


def may_be_seen_or_counted(header: str) -> bool:
    return speaks_of("seen", header) or bool(re.search("count|survey|sight|telling|inventer", folded(header)))


def names_moose(text: str) -> bool:
    return any(_MOOSE.fullmatch(word) for word in _words(text))


def other_species(text: str) -> str | None:
    """Return the species that a text names, unless it also names moose."""
    if names_moose(text):
        return None
    words = _words(text.casefold().replace("red deer", "reddeer"))
    for species, pattern in _OTHER_SPECIES.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return species
    return None


def _words(text: str) -> list[str]:
    return [folded(word) for word in _WORD.findall(text)]
