"""What a column's name gives away: which signal it holds."""

import re
from collections.abc import Iterable
from functools import lru_cache

from edge.signals import vocabulary

# Patterns are matched in a name's words, in lower case without accents and parted by single spaces.
_OUTSIDE = rf"{vocabulary.OUTSIDE}|\bout\b|exter|\bext\b|\bamb|\bat\b|\boa\b"
_INSIDE = rf"{vocabulary.INSIDE}|intern|interi|\bint\b|zone"
_WATER = (
    rf"{vocabulary.SUPPLY}|{vocabulary.RETURN}|flow|\btur\b|water|wasser|\bdhw|tank|boiler|kessel|radiator|network"
    r"|floor|prim|\bsec\b|outlet|inlet"
)
_DERIVED = (
    r"set ?point|\bsp\b|soll|consigne|\bref\b|forecast|progno|predict|\blag|\blast\b \d|\bprev|\bdelta|\bdiff|status"
)
_EXTREME = r"\bmin|\bmax|\bstd|\btn\b|\btx\b"
_TEMPERATURE = rf"{vocabulary.TEMPERATURE}|\bt\b"
_OTHER_QUANTITY = (
    r"valve|ventil\b|pressure|druck|volum|flow|durchfl|debit|\bco2|humid|feucht"
    r"|speed|price|cost|kosten|degree ?(day|hour)|gradtag|\bhdd|hours"
)

_HEAT = rf"{vocabulary.HEAT}|\bdh\b"
_TOTAL = r"total|gesamt|summe|\bsum\b|\bmain|haupt"
_HEAT_PUMP = re.compile(vocabulary.HEAT_PUMP)
_ELECTRICITY = (
    rf"{vocabulary.ELECTRICITY}|\bel\b|\bel(?:forbr|energi|mat|mal|anv)|\bprad|\bgrid|netzbezug"
    r"|compress|kompress|verdicht|aufnahme|aufgenommen|wind(?!ow)|batter|lighting|\bplug|household|haushalt"
)
_FUEL = r"\bga[sz](?!t)|erdgas|aardgas|naturgas|kaasu|\bplyn|\bfuel|\boil\b|heizol|\bfioul|brennstoff|\bгаз"
# What a heat pump draws from the air or the ground.
_SOURCE_ENERGY = (
    r"environ|ambient|umwelt|umgebung|omgeving|miljo|\bsource|quelle|\bbron|brine|\bsole\b|evapor|verdampf|entzug"
    r"|extract|absorb|assorb|puisee|captee|upptag|opgenomen|tillford"
)
_COOLING = r"cool|chill|kalte|kaelte|kuhl|froid|\bkyl|koel|jaahd"
_OTHER_ENERGY = rf"{_ELECTRICITY}|{_FUEL}|{_SOURCE_ENERGY}|{_COOLING}|\bpump\b"
_TAKEN = r"consum|consomm|verbra?ui?[ck]|forbru|kulut|input|\bused|bezug"
_GIVEN = r"generat|produ[ckiz]|output|deliver|erzeug|abgegeb|abgabe|opgewekt|geleverd|avgiv|tuotet|fourni|erogat"
_SUPPLY = rf"{vocabulary.SUPPLY}|\baller|\btur|impuls"
_RETURN = vocabulary.RETURN
_NOT_HEATING_WATER = r"\bair\b|luft|\bdhw|warmwasser|" + _COOLING

_EVIDENCE: dict[str, tuple[tuple[str, int], ...]] = {
    "heat": (
        (_HEAT, 3),
        (
            r"energ|power|\bload|demand|consum|usage|leistung|verbrauch|zahler|zaehler|puissance|\bconso|compteur|effekt"
            r"|forbru|teho|kulutus|vermogen|verbruik|poten[cz]|\bmoc\b|zuzycie|vykon"
            r"|spotreb|snaga|meter\b|\bwmz|\bq\b|энерг",
            2,
        ),
        (_TOTAL, 3),
        (_OTHER_ENERGY, -6),
        (f"{_TEMPERATURE}|{_OTHER_QUANTITY}|{_DERIVED}", -9),
        (f"{_EXTREME}|\\bdhw|hot water|warmwasser|\\becs\\b|\\bchp|bhkw|circuit|kreis|\\bahu", -2),
    ),
    "flow": (
        (vocabulary.FLOW, 3),
        (f"{_TEMPERATURE}|{_FUEL}|{_NOT_HEATING_WATER}|{_DERIVED}", -9),
    ),
    "supply": ((f"{_SUPPLY}|flow", 3), (f"{_RETURN}|{_NOT_HEATING_WATER}|{_DERIVED}|pressure|druck|\\brate", -9)),
    "return": ((_RETURN, 3), (f"{_NOT_HEATING_WATER}|{_DERIVED}|pressure|druck", -9)),
    "outdoor": (
        (_OUTSIDE, 3),
        (f"{_TEMPERATURE}|\\bta\\b|\\btamb|\\btout|\\btext\\b|\\boat\\b|\\bat\\b|\\btt\\b|\\bt2m|dry ?bulb|\\btavg", 3),
        (r"\bair|\bluft|\bilma|\btout|\btamb|\bt2m|dry ?bulb|\boa\b|[気气]温", 1),
        (
            f"{_INSIDE}|{_WATER}|{_DERIVED}|{_OTHER_QUANTITY}|dew|taupunkt"
            f"|wet ?bulb|feel|apparent|soil|wind|\\brad|\\brh\\b",
            -9,
        ),
        (_EXTREME, -2),
        (f"^(?!.*({_TEMPERATURE})).*({_ELECTRICITY}|{_FUEL})", -9),
    ),
    "solar": (
        (
            r"solar|irradi|radiation|\bghi\b|global|strahlung|rayonn|ensoleil|stral|sateily"
            r"|\bzon\b|\bsol\b|\bsun\b|\big|日射",
            4,
        ),
        (r"diffus|direct|\bdni\b|\bdhi\b|duration|dauer|long ?wave|elevation|azimut|\bpv\b|" + _DERIVED, -9),
    ),
    "wind": (
        (r"\bwind(?!ow)|\bvent\b|\bvind|tuul|wiatr|viento|\bws\b|[風风]速", 4),
        (r"dir|richtung|riktning|retning|suunta|gust|boe|chill|puuska|" + _DERIVED, -9),
    ),
    "humidity": (
        (r"humid|feucht|fukt|fugt|kosteus|vocht|humed|umidit|wilgot|vlhk|\brh\b|\bhum\b|湿度", 4),
        (_OUTSIDE, 2),
        (f"{_INSIDE}|{_DERIVED}|abs|spe[cz]if|\bratio\b|mixing|gehalt|\bk?g (kg|m3)|suppl|zuluft|abluft", -9),
    ),
}


def words_of(name: str) -> list[str]:
    return vocabulary.plain_words(name, shortest=2)


def name_evidence(name: str, signal_key: str) -> int:
    """How strongly a name says that its column holds a signal. Three is a clear yes; below zero is a no."""
    return sum(weight for pattern, weight in _EVIDENCE[signal_key] if re.search(pattern, _plain(name)))


def says_anything(name: str) -> bool:
    """Whether it is more than a code such as "S1" or "Value"."""
    return any(name_evidence(name, key) for key in _EVIDENCE)


def says_heat(name: str) -> bool:
    return bool(re.search(_HEAT, _plain(name)))


def says_other_energy(name: str, beside: Iterable[str] = ()) -> bool:
    """Electricity, fuel, cooling or a heat pump's source; or what a plant takes, `beside` a name for what it gives."""
    text = _plain(name)
    is_input = re.search(_TAKEN, text) and any(re.search(_GIVEN, _plain(each)) and says_heat(each) for each in beside)
    return bool(re.search(_OTHER_ENERGY, text) or (is_input and not re.search(_GIVEN, text)))


def says_fuel(name: str) -> bool:
    return bool(re.search(_FUEL, _plain(name)))


def says_total(name: str) -> bool:
    return bool(re.search(_TOTAL, _plain(name)))


@lru_cache(maxsize=1024)
def _plain(name: str) -> str:
    """A heat pump's "power" or "consumption" is mostly electricity, so its name alone is no word for heat."""
    text = " ".join(words_of(name))
    rest = _HEAT_PUMP.sub("", text)
    gives_heat = re.search(_HEAT, rest) and not re.search(_TAKEN, rest)
    return rest if gives_heat else _HEAT_PUMP.sub(" pump ", text)
