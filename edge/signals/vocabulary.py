"""The words by which `trainer init` knows a column and `edge init` a sensor, in the languages of plant rooms.

Each pattern is searched in `plain_words`. A word belongs here if it means the same in a file's header and in a topic;
either command adds the abbreviations and makers' names that only it meets.
"""

import re
import unicodedata

HEAT = (
    r"heat|therm(?!ost|om)|wae?rme|heiz|chaleur|chauff|varme|lampo|lammit|warmte|verwarm|calor|calef|riscald|termic"
    r"|ciepl|tepl|toplot|тепл"
)
HEAT_PUMP = r"heat ?pump|(?:wae?rme|varme|warmte|lampo) ?p[ou]mp|pompe a chaleur|[pb]om[pb]a d[ie] calor"
TEMPERATURE = r"temp(?!late|or)|lampotila|teplota|homersek|темпер|[気气]温|温度"
FLOW = r"flow|durchfl|volumenstrom|debit|\bdebi|flode|virtaus|virtaama|portata|caudal|przeplyw|prutok"
SUPPLY = r"suppl|\bsup\b|vorlauf|\bvl\b|depart(?!e?ment)|\bfram|\bfrem|tillopp|\bmeno|aanvoer|mandata|zasil"
RETURN = r"retur|\bret\b|rue?cklauf|\brl\b|retour|paluu|ritorno|retorno|powrot"
OUTSIDE = (
    r"out ?door|outside|aussen|\bausen|exterieur|exterior|\bute|\bude|ulko|buiten|(?<![gw])estern|zewn|venkov|vonk"
    r"|spolj|vanjsk|zunanj|kulso|valis|lauko|weather|wetter|meteo|\boat\b|наруж|улич"
)
INSIDE = r"in ?door|inside|innen|room|raum|zimmer|\brum|\binne|\binde\b|sisa|huone|binnen|ambiance"
ELECTRICITY = r"(?<!\b[st])ele[ck]|elettr|(?<!warme)(?<!volumen)strom(?!ung)|stroom|sahko|\bpv\b|solar|электр"

_WITHOUT_STROKES = str.maketrans("æøł", "aol")


def plain_words(name: str, shortest: int) -> list[str]:
    """In lower case and without accents: "OutsideTemp_°C" is outside, temp and c.

    A capital starts a word after `shortest` small letters: 1 parts tC, and 2 keeps kWh whole.
    """
    parted = re.sub(rf"(?<=[a-z]{{{shortest}}})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{{2}})", " ", name).casefold()
    plain = "".join(char for char in unicodedata.normalize("NFKD", parted) if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+", plain.translate(_WITHOUT_STROKES))
