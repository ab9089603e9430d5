"""What the columns of hunting records are called, in the Norwegian, the Swedish and the plain layout."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

from alces.abm.errors import InputError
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
}
COLUMNS = tuple(_OTHER_NAMES)
WORDS = ("area", "area_id")
MEASURED = ("hectares", "hunter_days", "hunter_hours")
# Columns of the two national layouts that the fit has no use for.
_UNUSED = re.compile(
    r"antalljaktfelt|falldavuxnatotalt|fallda(otjanliga|oregistrerad|per).*|(avskjutningsmal|nyttjandegrad|andel).*"
    r"|(tjur|kalv)andel.*|statistiskt.*|algobsper.*|antalkalvarper.*"
)
_REGISTER_MARKS = ("kuutenkalv", "sumsetteelg")


def folded(name: Any) -> str:
    """Letters and digits only, without case or accents."""
    text = re.sub(r"(?<=\d)\s*[.,]5", "½", str(name).casefold()).translate(str.maketrans({"ø": "o", "æ": "ae"}))
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text)))


_KNOWN = {folded(name): column for column, names in _OTHER_NAMES.items() for name in (column, *names)}


class Naming:
    """The known names, and the user's own on top of them."""

    def __init__(self, own: Mapping[str, str] | None) -> None:
        self._own, self.unmet = {}, {}
        for header, column in (own or {}).items():
            if folded(column) not in map(folded, (*COLUMNS, IGNORE)) and header.casefold() in COLUMNS:
                header, column = column, header
            self._own[folded(header)] = choose("column", column, (*COLUMNS, IGNORE))
            self.unmet[folded(header)] = header

    def column(self, header: Any) -> str | None:
        name = folded(header)
        self.unmet.pop(name, None)
        return self._own.get(name) or _KNOWN.get(name) or (IGNORE if _UNUSED.fullmatch(name) else None)


def is_register(headers: Collection[Any]) -> bool:
    return any(folded(header) in _REGISTER_MARKS for header in headers)


def how_to_map(header: str = "HEADER", column: str = "NAME") -> str:
    return f'Say what it holds with --column "{header}={column}". The names are {", ".join(COLUMNS)} and {IGNORE}.'


def refuse_if_misspelt(header: str, present: Collection[str], where: str) -> None:
    """Leaving out a misspelt column of the harvest would give a wrong herd without a word."""
    absent = {name: column for name, column in _KNOWN.items() if column not in present}
    near = difflib.get_close_matches(folded(header), absent, n=1, cutoff=0.8)
    if near or re.search(r"shot|seen|fallda|felte|harvest|yearling", folded(header)):
        raise InputError(
            f"{where}: unknown column {header!r}. {how_to_map(header, absent[near[0]] if near else 'NAME')}"
        )
