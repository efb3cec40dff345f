"""The words and signs that claims files use, in the languages they are commonly kept in.

Patterns here are read both by Python and by Arrow, so they use no look-around.
"""

import re
import unicodedata
from functools import partial

_pattern = partial(re.compile, flags=re.IGNORECASE)


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def fold(text: str) -> str:
    """Text without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return re.sub(r"^#(?=.)|[\s_]+", "", fold(name))


def words(name: str) -> list[str]:
    """
    >>> words("ClaimAmount_2007 (€)")
    ['claim', 'amount']
    """
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"([a-z])([A-Z])", r"\1 \2", name)))


# Fixed-width "####" is not here: it hides a number too wide for its column, so a large one.
UNCALCULATED = "#UNCALCULATED!"  # our name for a formula that has no value yet
ERROR_CELL = _pattern(r"#[^#\s]+[!?]|#n/?[avbd]|#div/0|#error|err:\d+")
MISSING = _pattern(
    r"|[-–—.?]+|n[./]? ?[ad]\.?|-?nan|nat|<na>|null|\(null\)|\\n|none|nil|missing|unknown|"
    r"\(blank\)|not available|not applicable|tb[acd]|k\. ?a\.|0000-00-00(?: 00:00:00)?|"
    + ERROR_CELL.pattern
)

CURRENCY = (
    r"(?:us|ca?|au?|nz|hk|s|r)?\$|[€£¥₹₩₽₺₪₦฿円元]|d?kr\.?|s?fr\.?|rs\.?|zł|kč|ft|euros?|"
    "aed|ars|aud|bgn|brl|cad|chf|clp|cny|cop|czk|dem|dkk|egp|eur|frf|gbp|hkd|huf|idr|ils|inr|isk|"
    "jpy|kes|krw|mxn|myr|ngn|nok|nzd|php|pkr|pln|rmb|ron|rub|sar|sek|sgd|thb|try|twd|uah|usd|zar"
)
# Powers of ten. "Billion" is a thousand million; "t" and "mil" mean too many things.
_POWERS = {
    3: "k tsd thousand thousands",
    6: "m mm mn mio mln mill million millions millionen",
    9: "b bn bln mrd md mld billion billions",
}
SCALES = {suffix: power for power, suffixes in _POWERS.items() for suffix in suffixes.split()}
CURRENCY_NAMES = _set("currency ccy curr wahrung waehrung devise moneda valuta")
UNIT = _pattern(
    r"[(\[](?:\D|1?[,' ]?000)*[)\]]|[dmyjt]{1,4}(?:[-/.][dmyjt]{1,4}){1,2}|yyyy|[-–%#]|"
    rf"(?:in )?(?:(?:[kmt]|mn|bn|mio\.?|millions?|thousands?|'?000s?|1,?000|{CURRENCY}) ?){{1,3}}|"
    r"[cmk]?m|kg|°[cf]?|deg ?[cf]?|degrees?\b.*|units?|text|cfs|cumecs?|ft|feet|in|inch(?:es)?|"
    r"[hk]?pa|mph|kts?|knots|utc|gmt|[a-z]{1,3}\^?[23²³]? ?/ ?[a-z]{1,4}[23²³]?|m[23²³](?: ?s-1)?|"
    # Formats and types: 8s, %5.2f, F8.2, float64.
    r"\d{1,3}[sdn]|%[\d.]*[sdfg]|[aif]\d\d?(?:\.\d)?|(?:u?int|float)\d*|integer|double|numeric|"
    r"tickers?|decimal|str(?:ing)?|(?:var)?char(?:\(\d+\))?"
)

_SUM = (
    r"(?:(?:grand|sub|sous|overall)[- ]?)?tota(?:ls?|le|al|ux|lt)|sum|summe|summa|somme|somma|"
    r"suma|soma|gesamt(?:summe|ergebnis|betrag)?|insgesamt|zwischensumme|ergebnis|i ?alt|"
    r"(?:eind|sub)totaal|yhteensä|razem|celkem|összesen|toplam|итого|всего|合计|总计|小计|合計|"
    r"総計|小計|합계"
)
SUM_LABEL = _pattern(
    rf"[*= ]*(?:\d{{4}} )?(?:{_SUM})(?: g[eé]n[eé]ral| geral)?(?: (?:for )?[-\d/–]+)?[:.*= ]*"
)
SUM_PHRASE = _pattern(rf"(?:{_SUM})[ :,;(=].*|.* (?:{_SUM}):?|all(?: claims| years)?")
WRITE_OFF = _pattern(r".*(?:total (?:loss|theft|damage)|perte totale|p[eé]rdida total)(?:\W.*)?")
STATISTIC_LABEL = _pattern(
    r"(?:average|avg|mean|median|count|n|rows|number|max|maximum|min|minimum|largest|smallest|"
    r"std?\.? ?(?:dev)?|sd|standard deviation|variance|mittelwert|durchschnitt|anzahl|moyenne|"
    r"nombre|promedio|media|gemiddelde|aantal|gennemsnit|antal)"
    r"(?: (?:of )?(?:claims?|loss|losses|amount|rows|records))?[:.]?"
)
REMARK = _pattern(
    r"(?:sources?|notes?|quelle|exported|generated|printed|created|prepared|end of|page|"
    r"confidential|copyright|all amounts|amounts|figures)\b.*|[*#©] ?[^\d#](?:\D*|.* .* .*)|```\w*|"
    r"\(?\d+ (?:rows?|records?)\b.*"
)
METADATA_KEY = _pattern(r".*:|#.*\D.*|rows|records|year|version|date|period|as (?:at|of)")

LOSS_NAMES = _set(
    "loss losses amount amounts amt cost costs paid incurred severity damage damages payment "
    "payments payout indemnity ultimate betrag schadenhohe schadenbetrag schadenaufwand "
    "schadensumme aufwand kosten montant cout charge perte importe monto importo bedrag beløb "
    "belopp beløp"
)
AMOUNT_NAMES = LOSS_NAMES | _set(
    "size value valor gross net total reserve outstanding expense expenses"
)
# What follows one of these only qualifies a name, as in "paid to date".
QUALIFIER = re.compile(r" (?:per|to|after|before|excl\w*|incl\w*|above|(?:net|gross) of) .*")
# Either the amount or the claim's number.
CLAIM_NAMES = _set("claim claims schaden sinistre siniestro sinistro schade skade")
ID_NAMES = _set(
    "id no nr num number nummer numero ref reference key code index idx row rownames obs seq "
    "serial policy pol police contract account person member customer client claimant zip "
    "postcode plz phone unnamed type cause class category status description flag"
)
ID_ENDING = _pattern(
    r"(?:claim|policy|loss|event|case|row)(?:id|no|num|number|ref)|.+(?:nummer|nr)"
)
# Numbers that accompany a claim without being its amount.
OTHER_NAMES = _set(
    "premium deductible limit insured exposure age count ratio rate percent pct share weight "
    "duration days delay lat latitude lon longitude retention"
)
YEAR_NAMES = _set(
    "year yr yy yyyy ay uy uwy jahr schadenjahr annee an ano anno jaar ar aar "
    "anfalljahr unfalljahr schadejaar"
)
DATE_NAMES = _set(
    "date dates datum schadendatum schadentag dato fecha dt dol timestamp datetime lossdate "
    "claimdate occurred schadedatum skadedato unfalldatum"
)
CALENDAR_NAMES = _set("day month week quarter period time hour tag monat jour mois")
OCCURRENCE_NAMES = _set(
    "loss accident occurrence occurence occur occ occurred occured event incident dol ay lossdate "
    "schadendatum schadentag schadenjahr survenance origin anfalljahr unfalljahr unfalldatum "
    "ocurrencia accadimento schadedatum schadejaar skadedato sinistre siniestro sinistro"
)
NOT_OCCURRENCE_NAMES = _set(
    "birth dob born geburtsdatum naissance built construction model inception expiry valuation "
    "export exported extract"
)
KNOWN_NAMES = AMOUNT_NAMES | CLAIM_NAMES | YEAR_NAMES | DATE_NAMES | {"id"}

NO_LIMIT = "unlimited|no limit|inf|infinity|∞"
YES = "1|1[.,]0|true|t|yes|y|x|ja|j|oui|s[iíì]|wahr|vrai|capped|censored"
NO = "0|0[.,]0|false|f|no|n|nein|nej|non|falsch|faux|uncapped|uncensored"

_MONTHS = (
    "jan january januar janner janv janvier ene enero gen gennaio januari janeiro",
    "feb february februar fev fevr fevrier febrero febbraio februari fevereiro",
    "mar march marz mrz mars marzo maart mrt marts marco",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maj maio",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto augustus augusti",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre des desember dezembro",
)
MONTH_NAMES = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
DATE_FILLERS = _set(
    "st nd rd th er of de m 年 月 日 mon tue wed thu fri sat sun monday tuesday wednesday thursday "
    "friday saturday sunday"
)

# What a heading says about its column's part in a listing, a series or a policy. Each of these is
# searched for in the heading's words, without case or accents, joined by spaces.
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
MONEY = (
    rf"{_CLAIM}|dmg|damage|loss|paid|incurred|reserve|expense|premium|\b(?:gross|net|size)\b|price"
)
