"""What a column's name gives away: which signal it holds."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Patterns are matched in a name's words, in lower case without accents and parted by single spaces.
_OUTSIDE = (
    r"out ?door|outside|\bout\b|extern|exter|\bext\b|\bamb|auss?en|\bat\b|\boat?\b|\bute|\bude|ulko|buiten|estern|zewn"
    r"|venkov|vonk|spolj|vanjsk|zunanj|kulso|valis|lauko|weather|wetter|meteo|наруж|улич"
)
_INSIDE = r"in ?door|inside|intern|interi|\bint\b|innen|room|raum|\brum|\binne|\binde\b|sisa|huone|binnen|zone|ambiance"
_WATER = (
    r"suppl|\bsup\b|return|\bret\b|flow|vorlauf|rucklauf|ruecklauf|\bvl\b|\brl\b|depart|retour|\bfram|\bfrem|\btur\b"
    r"|retur|meno|paluu|aanvoer|water|wasser|\bdhw|tank|boiler|kessel|radiator|network|floor|prim|\bsec\b|outlet|inlet"
)
_DERIVED = (
    r"set ?point|\bsp\b|soll|consigne|\bref\b|forecast|progno|predict|\blag|\blast\b \d|\bprev|\bdelta|\bdiff|status"
)
_EXTREME = r"\bmin|\bmax|\bstd|\btn\b|\btx\b"
_TEMPERATURE = r"temp|\bt\b|lampotila|teplota|homersek|темпер|[気气]温|温度"
_OTHER_QUANTITY = (
    r"valve|ventil\b|pressure|druck|volum|flow|durchfl|debit|\bco2|humid|feucht"
    r"|speed|price|cost|kosten|degree ?(day|hour)|gradtag|\bhdd|hours"
)

_HEAT = (
    r"heat|therm|warme|waerme|heiz|chaleur|chauff|varme|lampo|lammit|warmte|verwarm|calor|calef|riscald|termic"
    r"|ciepl|tepl|toplot|\bdh\b|тепл"
)
_TOTAL = r"total|gesamt|summe|\bsum\b|\bmain|haupt"
_HEAT_PUMP = re.compile(
    r"heat ?pump|(?:warme|waerme|varme|warmte|lampo) ?p[ou]mp|pompe a chaleur|[pb]om[pb]a d[ie] calor"
)
_ELECTRICITY = (
    r"ele[ck]|elettr|\bel\b|\bel(?:forbr|energi|mat|mal|anv)|(?<!warme)(?<!volumen)strom|stroom|sahko|\bprad|электр|\bgrid|netzbezug"
    r"|compress|kompress|verdicht|aufnahme|aufgenommen|\bpv\b|solar|wind|batter|lighting|\bplug|household|haushalt"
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
_SUPPLY = r"suppl|\bsup\b|vorlauf|\bvl\b|depart|\baller|\bfram|\bfrem|\btur|tillopp|\bmeno|aanvoer|mandata|impuls|zasil"
_RETURN = r"retur|\bret\b|rucklauf|ruecklauf|\brl\b|retour|paluu|ritorno|retorno|powrot"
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
        (r"flow|durchfl|volumenstrom|\bdebi|\bflode|virtaus|virtaama|portata|caudal|przeplyw|prutok", 3),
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
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name).casefold()
    plain = "".join(char for char in unicodedata.normalize("NFKD", parted) if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+", plain.replace("æ", "a").replace("ø", "o").replace("ł", "l"))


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
