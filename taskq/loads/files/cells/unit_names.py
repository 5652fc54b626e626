"""Units of energy and power, and currencies, as files spell them."""

import re

UNIT = r"[kmg]?(?:w|var|va)(?:[ ·-]?h)?"

_CODES = (
    "EUR USD GBP CHF DKK NOK SEK PLN CZK HUF RON BGN AUD NZD CAD JPY INR BRL ZAR SGD "
    "CNY KRW MXN UAH RUB ILS PHP ISK RSD"
)
_SIGNS = "€£¥¢₹₩₺₴₽₪₱"
# A hundredth is tried first, since "€ct" and "euro cent" are not euros.
_CURRENCIES = {
    "ct": r"(?-i:[Cc]t)|cents?|eurocents?|¢|snt|(?:ct?|c €)(?= ?/)",  # CT is a time zone
    "Rp": r"rappen|rp\.?(?= ?/)",
    "p": r"pence|p(?= ?/| per )|^p$",
    "öre": r"[öø]re",
    **{code: code for code in _CODES.split()},
    "EUR": r"eur|euros?|€",
    "GBP": r"gbp|£",
    "PLN": r"pln|zł",
    "CZK": r"czk|kč",
    "HUF": r"huf|ft(?= ?/)",
    "JPY": r"jpy|円",
    **{sign: re.escape(sign) for sign in "$¥₹₩₺₴₽₪₱"},
    "kr": r"kr",
}
#: A currency as it stands beside a number.
MONEY = "|".join(
    [rf"€ ?ct|[{_SIGNS}]|[A-Z]{{0,2}}\$|euros?|cents?|ct|[öø]re|kr\.?|zł|kč|円", *_CODES.split()]
)
_PER_ENERGY = r" ?(?:/|per ) ?[km]wh"
#: What may follow a price: a currency, the energy that is priced, or both.
PRICE_UNIT = rf"(?:{MONEY}|p)(?:{_PER_ENERGY})?|c?{_PER_ENERGY}"

#: A cell in a row of units under the header.
UNIT_CELL = re.compile(
    rf"[\[(].*[\])]|{UNIT}(?:/.*)?|{PRICE_UNIT}|[vah%-]|°?[cf]|min|utc|local|text|units?"
    r"|[ymdhs]+(?:[-/.: ][ymdhs]+)+",
    re.IGNORECASE,
)

_WATTS = re.compile(
    r"(?<![a-z\d])(?:(?P<prefix>k|kilo|m|mega)[ -]?)?(?:w|watts?)"
    r"(?P<hours>[ .·⋅*-]?(?:hr?|hour|stunden?|heure)s?)?(?![a-z\d])(?P<per> ?(?:/|per ) ?[a-z]*)?"
)
_LONE_W = re.compile(r"^w$|watt|[(\[] ?w ?[)\]]|(\b[ie]n|power|load|demand|units?:?) w\b")
# Such a unit is not the one that it seems: mW may be a thousandth of a watt, or a careless MW.
_SCALED = re.compile(r"(?<![A-Za-z])mWh?\b|[x×*/] ?10+\b|\b(0[.,]0*1|10+) ?[kM]?W")


def meter_units(text: str) -> set[str]:
    """Return the units of energy or power that a name or a cell states.

    >>> meter_units("Energy (kW h)"), meter_units("power_w"), meter_units("Usage w/o solar")
    ({'kWh'}, {'W'}, set())
    """
    if _SCALED.search(text):
        return set()
    text = re.sub("_|(?<=[a-z]{2})(?=[kKM]?W)", " ", text).lower()
    units = set()
    for match in _WATTS.finditer(text):
        unit = {"k": "kW", "m": "MW", "": "W"}[(match["prefix"] or "")[:1]]
        if re.search(r"(/|\bper) ?$", text[: match.start()]):
            continue  # as in p/kWh, which is the unit of a price
        if match["hours"]:
            per_hour = re.search(r"\b(h|hr|hour)$", match["per"] or "")
            units.add(unit if per_hour else unit + "h")
        elif not match["per"] and (unit != "W" or _LONE_W.search(text)):
            units.add(unit)
    return units


def priced_units(text: str) -> set[str]:
    """Return the energies that a name or a cell gives a price for.

    >>> priced_units("Eur/MWh"), priced_units("MW")
    ({'MWh'}, set())
    """
    if re.search(r"(?i)(/|per) ?10+ ?[km]w", text):
        return set()
    watt_hour = r"watt[ -]?(hour|stunde|heure)"
    spellings = {
        "kWh": rf"k ?w[ ·.-]?h|kilo{watt_hour}",
        "MWh": rf"m ?w[ ·.-]?h|m[eé]ga{watt_hour}",
    }
    return {unit for unit, spelling in spellings.items() if re.search(spelling, text.lower())}


def currency_in(text: str) -> str | None:
    """Return the currency that a name or a cell states.

    >>> currency_in("SpotPriceDKK"), currency_in("[€/MWh]"), currency_in("p/kWh"), currency_in("a")
    ('DKK', 'EUR', 'p', None)
    """
    word_edges = "_|(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=per|[kM]W)"
    text = re.sub(f"{word_edges}|(?=[{_SIGNS}$])|(?<=[{_SIGNS}$])", " ", text).strip()
    for currency, spelling in _CURRENCIES.items():
        if re.search(rf"(?<![^\W\d])(?:{spelling})(?![^\W\d])", text, re.IGNORECASE):
            return currency
    return None
