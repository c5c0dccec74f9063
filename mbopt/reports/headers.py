"""What Google, Microsoft, Meta and Amazon call metrics and dimensions, in five languages."""

import re
import unicodedata
from functools import lru_cache

# For each role, patterns over normalised names. A later one counts only if no earlier one matches.
_PATTERNS = {
    "cost": [
        "(total)?(cost|costs|spend|spent)(micros)?|amountspent|adspend|(gesamt)?(kosten|ausgaben)|ausgegebenerbetrag"
        "|(cout|depenses?)(total|totales?)?|montantdepense|(coste|costo|gastos?|inversion)(total)?|importegastado"
        "|(custo|investimento)(total)?|valor(usado|gasto)|montantegasto"
    ],
    "volume": [
        "clicks?|klicks|clics|cliques|linkclicks|linkklicks|klicksaufdenlink|clicssur(un|le)lien|clicsenelenlace"
        "|cliques(nolink|naligacao)",
        "(clicks|klicks|clics|cliques)(all|alle|tous|todos)",
        "interactions|interaktionen|interacciones|interacoes",
    ],
    "value": [
        "(total|approved|postclick)?conversions?(qualified)?|conv|konversionen|conversiones|conversoes"
        "|results|ergebnisse|resultats|resultados|(website)?purchases(\\d+d)?|kaufe|achats|compras|leads"
        "|(\\d+daytotal)?(orders|sales)(\\d+d)?|(bestellungen|auftrage|umsatz|verkaufe)((ins)?gesamt)?(\\d+tage)?"
        "|\\d+tage(gesamt)?(bestellungen|auftrage|umsatz)(gesamt)?"
        "|(total(des?)?)?(commandes|ventes)(totales)?((sur)?\\d+jours)?"
        "|(totalde)?(pedidos|ventas|vendas)(totales|totais)?((de|en|em)?\\d+dias)?"
        "|value|revenue|(total)?conv(ersions?)?value|conv(ersion)?wert|valeur(de)?conv(ersion)?"
        "|valor(de|da)?conv(ersion|ersao)?|purchases?conversionvalue",
        "allconv(ersions)?(qualified)?|alleconv(ersions)?|touteslesconv(ersions)?|todas(las|as)conv(ersiones|ersoes)?",
    ],
    "price": ["price|preis|prix|precio|preco"],
    "impressions": ["impr|impressions|impressionen|impresiones|impressoes|displays"],
    "currency": [
        "(account|customer)?currency(code)?|wahrung(scode)?|(codede(la)?)?devise|(codigod[ea])?(moneda|moeda)|divisa"
    ],
    "indicator": [
        "results?(indicator|type)|ergebnis(indikator|typ|art)"
        "|(indicateur|type)des?resultats?|(indicador|tipo)d[eo]s?resultados?"
    ],
}
# For each kind of dimension, patterns over the words of a name. Names such as `hourofday` come without spaces.
KINDS = {
    "keyword": "keywords?(text|id)?|palavras?chave|palabras?clave|mots?cles?|suchbegriffe?",
    "device": "devices?(type|category|platform|os)?|(end)?gerate?(typ|kategorie)?|appareils?|dispositivos?|tvscreens?",
    "location": "(locations?|geo(target|graphy)?|country|countries|regions?|city|cities|county|counties|metro(area)?"
    "|dma|provinces?|postal(code)?|postcode|zip(code)?)(criteria)?(id|name|code)?|standorte?|stadt|bundesland|lieux?"
    "|zones?|pays|villes?|ubicacion(es)?|local(izacao|idade?)?|pais|ciudad|cidade|regiao",
    "schedule": "hour(s|ly|ofday)?|(week)?days?|day(parts?|parting|ofweek)|(ad)?schedule|time(ofday|period|slot)?"
    "|stunden?|(wochen)?tag|tageszeit|(werbe)?zeitplaner|heures?|jours?|horas?|horarios?|dias?",
    "age": "age(range|group)?|alter(sgruppe)?|edad|idade",
    "gender": "gender|geschlecht|sexe|sexo|genero",
}
# Columns that say under which settings a row was bought. Of two bids, the earlier pattern's overrides the later's.
_SETTINGS = {
    "bid": "(current|keyword|effective)?(max(imum)?cpc|cpcmax(imo)?|cpcbid|bid|gebot|enchere|puja|lance)(micros)?",
    "default bid": "(adgroup)?default(max(imum)?cpc|bid)|adgroup(maxcpc|bid)",
    "adjustment": r"\w*(bid(adj|adjustment|modifier|multiplier)|gebotsanp(assung)?)(percent)?"
    "|ajustementdesencheres|ajuste(de|dela|do)(puja|lance)",
    "lost to the budget": "(search|display|content)?(lost(is|impr(ession)?share)budget|budgetlostimpressionshare)",
    "match type": "(keyword|bid|searchkeyword)?matchtype|keywordoption|typedecorrespondance|(tipode)?concordancia"
    "|tipodecorrespondencia",
    "campaign": "(campaign|kampagne|campagne|campana|campanha)(name|id)?",
    "ad group": "(adgroup|adset|anzeigengruppe|groupedannonces|grupodeanuncios)(name|id)?",
    "keyword": f"(search)?({KINDS['keyword']})",
}
_COMPILED = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _PATTERNS.items()}
_CODE = re.compile("version|id$|name$|code$|sku|size$")
_OUTCOME = re.compile(
    "total|units|orders|sales|conv|click|view|impr|purchase|lead|reach|install|call|engagement|plays"
    "|avg|average|duration|watch"
)
_CURRENCY_NOTE = re.compile(r"[(\[]\s*(?:(?!ALL)[A-Z]{3}|(?i:usd|eur|gbp|brl|inr|mxn|chf|cad|aud)|[^\w\s]|R\$)\s*[)\]]")


@lru_cache(maxsize=2**12)
def normalised(name: str) -> str:
    """Reduce a name to lower-case letters and digits without accents."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name[:300]).casefold())


def candidates(header: list[str], role: str) -> list[int]:
    """List the columns that could play a role."""
    names = [_metric_name(name) for name in header]
    for pattern in _COMPILED[role]:
        found = [at for at, name in enumerate(names) if pattern.fullmatch(name)]
        # Microsoft documents its plain conversion columns as always 0, beside the "qualified" ones.
        if found := [at for at in found if names[at] + "qualified" not in names]:
            return found
    return []


@lru_cache(maxsize=2**12)
def is_metric(name: str) -> bool:
    """Tell whether a column is one of the known numbers."""
    return any(candidates([name], role) for role in _PATTERNS if role not in ("currency", "indicator"))


def setting_of(name: str) -> str | None:
    """Tell which setting a column holds, if any. An API's `ad_group_criterion.cpc_bid_micros` is told by its end."""
    spellings = (_metric_name(name), _metric_name(name.rpartition(".")[2]) if " " not in name else "")
    return next((role for role, own in _SETTINGS.items() for each in spellings if re.fullmatch(own, each)), None)


def kind_of(name: str) -> str | None:
    """Tell a dimension's kind from whole words of its name, so that `stage` holds no `tag`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", name[:300]))
    words = [normalised(word) for word in re.findall(r"[^\W\d_]+", spaced)]
    phrases = {"".join(words[first : first + count]) for first in range(len(words)) for count in (1, 2, 3)}
    if "timezone" in phrases:
        return None
    if words[-1:] == ["state"] and not phrases & {"campaign", "ad", "keyword", "group", "approval"}:
        return "location"
    return next((kind for kind, pattern in KINDS.items() if any(re.fullmatch(pattern, each) for each in phrases)), None)


def is_name_of_a_kind(name: str) -> bool:
    """Tell whether a whole name is that of a kind, as `Hour of the day` is and `Time on site` is not."""
    spelling = normalised(name.rpartition(".")[2]).replace("ofthe", "of")
    return any(re.fullmatch(pattern, spelling) for pattern in KINDS.values())


def names_a_code(name: str) -> bool:
    """Tell whether a column's numbers are labels, as a version, an id or a keyword such as `2.5` is."""
    return bool(kind_of(name) or setting_of(name) in ("campaign", "ad group") or _CODE.search(normalised(name)))


def names_an_outcome(name: str) -> bool:
    """Tell whether a column of numbers counts what ads brought, though it is none of the known metrics."""
    return bool(_OUTCOME.search(normalised(name)) or "#" in name or "%" in name)


def names_hours(name: str) -> bool:
    """Tell whether a column's whole numbers are hours, and not days."""
    return bool(re.search("hour|stunde|heure|hora", normalised(name)))


def currency_in(name: str) -> str:
    """Return the currency that a name such as `Cost (JPY)` notes, if any."""
    note = _CURRENCY_NOTE.search(name)
    return note[0].strip("()[] ").upper() if note else ""


def _metric_name(name: str) -> str:
    return normalised(
        _CURRENCY_NOTE.sub("", unicodedata.normalize("NFKC", name[:300]))
        .strip()
        .lower()
        .removeprefix("metrics.")
        .replace("%", "percent")
    )
