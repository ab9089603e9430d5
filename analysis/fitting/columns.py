"""What the columns of hunting records are called, in the Norwegian, the Swedish and the plain layout."""

import difflib
import re
from collections.abc import Collection, Mapping

from alces.abm.errors import InputError
from alces.abm.inputs.cells import folded
from alces.abm.inputs.choices import choose

IGNORE = "ignore"
_OTHER_NAMES = {
    "year": ("Jaktår", "År", "jaktsäsong", "säsong", "season"),
    "area": ("Kommune", "Kommunenavn", "jaktområdesnamn", "municipality"),
    "area_id": ("Kommunenr", "Kommunenummer", "registreringsnummer"),
    "hectares": ("registrerad_areal_ha",),
    "shot_male_calves": ("Oksekalv", "fällda_kalvar_handjur"),
    "shot_female_calves": ("Kukalv", "fällda_kalvar_hondjur"),
    "shot_calves": ("fällda_kalvar_totalt",),
    "shot_male_yearlings": ("Okse 1 ½ år",),
    "shot_female_yearlings": ("Ku 1 ½ år",),
    "shot_yearlings": (),
    "shot_bulls": ("Okse 2 ½ år og eldre", "fällda_vuxna_handjur"),
    "shot_cows": ("Ku 2 ½ år og eldre", "fällda_vuxna_hondjur"),
    "shot_total": ("Sum felte", "fällda_totalt"),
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
    "harvest_at_least": (),
    "counted": (),
    "counted_per_km2": (),
    "counted_per_1000_ha": (),
    "counted_se": (),
    "counted_cv": (),
    "counted_low": (),
    "counted_high": (),
    "other_deaths": (),
}
COLUMNS = tuple(_OTHER_NAMES)
AREA_COLUMNS = ("area", "area_id")
EFFORTS = ("hunter_days", "hunter_hours")
# The other numbers are counts of animals, and so whole.
MEASURED = ("hectares", *EFFORTS, *(column for column in COLUMNS if column.startswith("counted")))
SEEN = ["seen_bulls", "seen_cows", "seen_calves", "seen_unknown"]

# Columns of the two national layouts that the fit has no use for.
_UNUSED = re.compile(
    r"antalljaktfelt|falldavuxnatotalt|fallda(otjanliga|oregistrerad|per).*|(avskjutningsmal|nyttjandegrad|andel).*"
    r"|(tjur|kalv)andel.*|statistiskt.*|algobsper.*|antalkalvarper.*"
)
_REGISTER_MARKS = ("kuutenkalv", "sumsetteelg")
_ABOUT_ANIMALS = re.compile(r"shot|seen|fallda|felte|harvest|yearling")
_LIKENESS_OF_A_TYPO = 0.8


def _columns_by_folded_name() -> dict[str, str]:
    columns = {}
    for column, other_names in _OTHER_NAMES.items():
        for name in (column, *other_names):
            columns[folded(name)] = column
    return columns


_KNOWN = _columns_by_folded_name()


class Naming:
    """The known names, and the user's own on top of them."""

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
        """The plain name, IGNORE, or None for an unknown header."""
        name = folded(header)
        if name in self._own:
            self._unmet.pop(name, None)
            return self._own[name]
        if name in _KNOWN:
            return _KNOWN[name]
        return IGNORE if _UNUSED.fullmatch(name) else None

    def refuse_unmet(self) -> None:
        """Once all files are read, each of the user's own headers must have turned up."""
        unmet = list(self._unmet.values())
        if unmet:
            raise InputError(f"--column: no file has a column {unmet[0]!r}.")


def is_register(headers: Collection[str]) -> bool:
    """Whether these are the sightings of Norway's Hjorteviltregisteret."""
    return any(folded(header) in _REGISTER_MARKS for header in headers)


def how_to_map(header: str = "HEADER", column: str = "NAME") -> str:
    return f'Say what it holds with --column "{header}={column}". The names are {", ".join(COLUMNS)} and {IGNORE}.'


def refuse_if_misspelt(header: str, present: Collection[str | None], where: str) -> None:
    """Leaving out a misspelt column of the harvest would give a wrong herd without a word."""
    absent = {name: column for name, column in _KNOWN.items() if column not in present}
    near = difflib.get_close_matches(folded(header), absent, n=1, cutoff=_LIKENESS_OF_A_TYPO)
    if near or _ABOUT_ANIMALS.search(folded(header)):
        guess = absent[near[0]] if near else "NAME"
        raise InputError(f"{where}: unknown column {header!r}. {how_to_map(header, guess)}")
