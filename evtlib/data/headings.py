"""What a heading says about its column's part in a listing, a series or a policy.

Each pattern is searched for in the heading's words, without case or accents, joined by spaces.
"""

import re

from evtlib.data import vocabulary as vocab
from evtlib.data.table import Column

_CLAIM = "claim|clm?|schadens?|sinistre|siniestro|sinistro|schade|skade|skada|szkody|dossier"
_NUMBER = "id|identifier|no?|nr|nbr|num|number|nummer|numero|ref|reference|key"
CLAIM_NUMBER = (
    rf"^(?:(?:\w+ )?(?:{_CLAIM}|loss|case|file)(?: ?(?:{_NUMBER})){{1,2}}|ucr|"
    rf"(?:(?:{_NUMBER}) ?(?:d[eiou]l? )?)?(?:{_CLAIM}|expediente))$"
)
ANY_NUMBER = rf"^(?:(?:record|unique) ?)?(?:{_NUMBER}|uid|uuid)$"
# One of these has many claims, so its repeats are no repeated claims.
HOLDER = (
    r"\bpol|idpol|contra[ct]|vertrag|person|member|customer|client|claimant|insured|account|"
    r"employee|patient|event|\bcat\b|storm|ereignis"
)

VALUATION = (
    r"valuation|valued|\beval|\bas ?(?:at|of)\b|snapshot|cut ?off|extract|stichtag|bewertung|"
    r"\bstand\b|arrete|inventaire|valoracion|\bcorte\b|valutazione|peildatum|"
    r"(?:calendar|development|dev) (?:year|period|date)|(?:month|quarter|year|period) end|"
    r"borderea|\bval (?:dt|date)"
)
PAYMENT = (
    r"\bpay|paid|\btrans|\bt[rx][xn]\b|book(?:ed|ing)|post(?:ed|ing)|movement|zahlung|buchung|"
    r"paiement|reglement|\bpago|pagamento|betaal|betal|boeking"
)
AGE = r"\bdev\b|develop|\blag\b|maturity|^age (?:in )?months|abwicklung|entwicklung|desarrollo"
REPORT = (
    r"report|notif|advised|melde|meldung|declar|\baviso|denuncia|anmeld|\bfnol\b|"
    r"(?:claim|date) received"
)
CLOSING = r"settl|\bclos|\bfin\b|finali[sz]|resol[uv]|dispos|cloture|abschluss|erledig|cierre"
# What a listing may be chosen by, and dates that say nothing of when a claim was dealt with.
DEALT_WITH = rf"{REPORT}|{PAYMENT}|{CLOSING}|receiv|receipt|\bfiled|filing|submit|\bopen|eingang"
NOT_DEALT_WITH = rf"{VALUATION}|\bpol|expir|renew|incept|effective|\bdue\b|\bend\b|birth|export"
INCREMENT = (
    r"increment|movement|change|delta|\btrans|^payments?(?: amount| amt)?$|zahlung$|bewegung|"
    r"paiement|reglement|mouvement|\bpago\b|betaling|in (?:the )?(?:period|year)"
)
CUMULATIVE = r"\bcum|kumul|acumul|to date|\bitd\b"
INCURRED = r"incurred|ultimate|aufwand|\bcharge\b|incurrido|schadelast"
RECOVERY = r"recover|salvage|subrog|refund|regress|recours|recobro|recupero|verhaal"
RESERVE = r"reserv|provision|ruckstellung"

LIMIT = (
    r"limit|coverage|sum insured|insured sum|deckungssumme|versicherungssumme|plafond|massimale|"
    r"suma asegurada"
)
SUM_INSURED = (
    r"sums? ?insured|insured ?(?:sum|value)|\bt(?:iv|si)\b|versicherungs(?:summe|wert)|verzekerde som|"
    r"suma asegurada|(?:valeur|somme|capital) assure|somma assicurata|forsikringssum"
)
POLICY = rf"^(?:id ?)?(?:policy|pol|police|contra[ct]t?|vertrag|member) ?(?:{_NUMBER})?$|exposure|premium"
DEDUCTIBLE = (
    r"deductible|\bded\b|\bexcess\b|retention|\bsir\b|selbstbe|franchise|franquicia|deducible|"
    r"franchigia|eigen risico|selvrisiko|egenandel"
)
EXPONENT = r"[^ ]exp$|^exp$|exponent|multipl|scale"
SCALE = rf"{EXPONENT}|magnitude|\bunits?$|suffix|factor|einheit|\bunite$|unidad"

SERIES = (
    r"^(?:(?:weather|model|code|id|num|numero) )?(?:stations?|stn|estacion|stazione|messstelle|"
    r"ga[u]?ge|site(?= ?(?:no|id|number|code))|ticker|symbol|sim|simulation|scenario|szenario|"
    r"replicate|iteration|run|trial|ensemble member) ?(?:id|no|nr|number|code|name|run)?$"
)
LINE = (
    r"^(?:product |business )?line$|\blob\b|(?:line|class) of business|sparte|^branche$|^ramo$|"
    r"^bransje$"
)
_MONEY = (
    rf"{_CLAIM}|dmg|damage|loss|paid|incurred|reserve|expense|premium|\b(?:gross|net|size)\b|price"
)


def is_money(column: Column) -> bool:
    """Whether the heading names money, rather than a measurement or nothing that is known."""
    return (
        column.says(_MONEY)
        or bool(vocab.LOSS_NAMES.intersection(column.words) or re.search("[$€£¥]", column.name))
        or any(len(word) == 3 and re.fullmatch(vocab.CURRENCY, word) for word in column.words)
    )
