"""The handout's languages, by the names that people give them."""

from alces.abm.errors import InputError
from alces.reporting.handout.english import ENGLISH
from alces.reporting.handout.norwegian import NORWEGIAN
from alces.reporting.handout.swedish import SWEDISH
from alces.reporting.handout.wording import Wording

LANGUAGES = {"English": ENGLISH, "Norsk": NORWEGIAN, "Svenska": SWEDISH}
_NAMES = (
    (ENGLISH, ("en", "english")),
    (NORWEGIAN, ("nb", "no", "norwegian", "norsk", "bokmål")),
    (SWEDISH, ("sv", "swedish", "svenska")),
)


def wording_of(language: str) -> Wording:
    """Return the handout's wording in a language, given by its code or its name."""
    for wording, names in _NAMES:
        if str(language).strip().casefold() in names:
            return wording
    raise InputError(f"Unknown language {language!r}. Choose en (English), nb (Norwegian) or sv (Swedish).")
