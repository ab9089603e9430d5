"""A scenario's dotted keys in a reader's words."""

from alces.analysis.results.words import STAGE_NAMES, label

# Those whose own words would say too little.
_NAMES = {
    "scale": "Size of the area",
    "moose.max_fecundity": "Calves per cow at low density",
    "moose.half_fecundity_stock": "Density that halves calving",
    "moose.density_exponent": "Steepness of the fall in calving",
    "moose.weight": "Slaughter weight",
    "wolves.pressure": "Wolf pressure",
    "weather.calving": "Weather's effect on calving",
    "weather.survival": "Weather's effect on survival",
    "hunting.quota_fill": "Share of licences filled",
    "hunting.cow_calf_rule": "Cow-calf rule",
}
_OF_A_PLACE = {"rate": "harvest rate", "winters_in": "share that winters in"}
_PLACES = ("patches", "landowners")
_UNSAID = ("moose", "economy", "hunting")


def key_name(key: str) -> str:
    """Such as "Winter survival of calves" or "inner: harvest rate"."""
    if key in _NAMES:
        return _NAMES[key]
    section, *parts = key.split(".")
    if parts and parts[-1] in STAGE_NAMES:
        return f"{key_name(key.rpartition('.')[0])} of {STAGE_NAMES[parts[-1]]}"
    if section in _PLACES and len(parts) > 1:
        place, name, *others = parts
        return " ".join([f"{place}:", _OF_A_PLACE.get(name, label(name)), *others])
    words = label(" ".join(parts))
    if section in _UNSAID and parts:
        return words.capitalize()
    return f"{label(section).capitalize()}: {words}".rstrip(": ")
