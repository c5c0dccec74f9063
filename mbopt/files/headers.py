"""Columns: the names that Google, Microsoft, Meta and Amazon give to cost, clicks and value, in five languages."""

import re
import shlex
import unicodedata
from dataclasses import dataclass

from mbopt.model.errors import InputError, quoted, unknown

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
}
_COMPILED = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _PATTERNS.items()}
_CURRENCY_NOTE = re.compile(r"[(\[]\s*(?:(?!ALL)[A-Z]{3}|(?i:usd|eur|gbp|brl|inr|mxn|chf|cad|aud)|[^\w\s]|R\$)\s*[)\]]")


def normalised(name: str) -> str:
    """Reduce a name to lower-case letters and digits without accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", name[:300]).casefold() if each.isalnum())


def candidates(header: list[str], role: str) -> list[int]:
    """List the columns that could play a role."""
    names = [_metric_name(name) for name in header]
    for pattern in _COMPILED[role]:
        found = [at for at, name in enumerate(names) if pattern.fullmatch(name)]
        # Microsoft documents its plain conversion columns as always 0, beside the "qualified" ones.
        if found := [at for at in found if names[at] + "qualified" not in names]:
            return found
    return []


def is_metric(name: str) -> bool:
    """Tell whether a column is one of the known numbers."""
    return any(candidates([name], role) for role in _PATTERNS if role != "currency")


@dataclass(frozen=True)
class Request:
    """The columns that the user named."""

    by: tuple[str, ...] = ()
    cost: str | None = None
    value: str | None = None
    volume: str | None = None
    price: str | None = None

    def score(self, fields: list[str]) -> float:
        """Count the fields that are named here or known as metrics."""
        named = [part for each in self.by for part in (each, *each.split("+"))]
        wanted = {normalised(name) for name in (*named, self.cost, self.value, self.volume, self.price) if name}
        words = {field for field in fields[:500] if not field[-1:].isdigit() or normalised(field) in wanted}
        return sum(bool(field) and (normalised(field) in wanted or is_metric(field)) for field in words)


@dataclass(frozen=True)
class Columns:
    """Positions in the header. A price is given, or it is cost / volume; a cost is given, or it is the price."""

    by: list[list[int]]
    metrics: dict[str, int]


def choose_columns(header: list[str], request: Request, command: str, notes: list[str]) -> Columns:
    """Resolve names, recognise the rest, and say which. ``command`` starts the command that an error suggests."""
    if request.volume and request.price:
        raise InputError("give --volume or --price, not both")
    by = [
        [_find(header, part) for part in ([name] if _matches(header, name) else name.split("+"))] for name in request.by
    ]
    options = {}
    for role in ("cost", "value", "volume", "price"):
        name = getattr(request, role)
        options[role] = [_find(header, name)] if name else candidates(header, role)
    has_price = request.price or (options["price"] and not options["volume"])
    del options["volume" if has_price else "price"]
    if has_price and not options["cost"]:
        del options["cost"]

    problems = [] if by else ["no --by says which columns are the dimensions"]
    for role, found in options.items():
        if len(found) != 1:
            listed = " or ".join(quoted(header[at]) for at in found)
            problems.append(f"the {role} could be {listed}" if found else f"no column is recognised as the {role}")
    if problems:
        labels = [name for name in header if name and not is_metric(name) and not candidates([name], "currency")]
        flags = [("by", name) for name in request.by or labels[:2] or ["COLUMN"]]
        for role, found in options.items():
            if len(found) != 1 or getattr(request, role):
                flags.append((role, header[found[0]] if found else "COLUMN"))
        suggestion = " ".join(f"--{flag} {shlex.quote(name)}" for flag, name in flags)
        listed = ", ".join(quoted(name) for name in header[:60] if name)
        raise InputError(f"{'; '.join(problems)}. Its columns are {listed}. Try:\n  {command} {suggestion}")
    metrics = {role: found[0] for role, found in options.items()}
    notes.append("columns: " + ", ".join(f"{role} = {quoted(header[at])}" for role, at in metrics.items()))
    return Columns(by, metrics)


def _metric_name(name: str) -> str:
    return normalised(
        _CURRENCY_NOTE.sub("", unicodedata.normalize("NFKC", name[:300]))
        .strip()
        .lower()
        .removeprefix("metrics.")
        .replace("%", "percent")
    )


def _matches(header: list[str], name: str) -> list[int]:
    exact = [at for at, each in enumerate(header) if each == name.strip()]
    loose = normalised(name) if "+" not in name else None
    return exact or [at for at, each in enumerate(header) if loose and normalised(each) == loose]


def _find(header: list[str], name: str) -> int:
    found = _matches(header, name)
    if len(found) > 1:
        raise InputError(f"columns {found[0] + 1} and {found[1] + 1} are both called {quoted(name)}")
    if not found:
        raise unknown("column", name, header)
    return found[0]
