"""Units of energy and power, and currencies, as files spell them."""

import re

UNIT = r"[kmg]?(?:w|var|va)(?:[ ·-]?h)?"

_CODES = "EUR USD GBP CHF DKK NOK SEK PLN CZK HUF RON BGN AUD NZD CAD JPY INR BRL ZAR SGD"
# A hundredth is tried first, since "€ct" and "euro cent" are not euros.
_CURRENCIES = {
    "ct": r"(?-i:[Cc]t)|cents?|eurocents?|¢|ct?(?= ?/)",  # CT alone is a time zone
    "p": r"pence|p(?= ?/| per )|^p$",
    "öre": r"[öø]re",
    **{code: code for code in _CODES.split()},
    "EUR": r"eur|euros?|€",
    "GBP": r"gbp|£",
    "PLN": r"pln|zł",
    "$": r"\$",
    "¥": r"¥",
    "kr": r"kr",
}
#: A currency as it stands beside a number.
MONEY = rf"€ ?ct|[€£¥¢]|[A-Z]{{0,2}}\$|euros?|cents?|ct|[öø]re|kr\.?|zł|{'|'.join(_CODES.split())}"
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
    r"(?P<hours>[ .·⋅*-]?(?:hr?|hour)s?)?(?![a-z\d])(?P<per> ?(?:/|per ) ?[a-z]*)?"
)
_LONE_W = re.compile(r"^w$|watt|[(\[] ?w ?[)\]]|(\bin|power|load|demand|units?:?) w\b")


def meter_units(text: str) -> set[str]:
    """Return the units of energy or power that a name or a cell states.

    >>> meter_units("Energy (kW h)"), meter_units("power_w"), meter_units("Usage w/o solar")
    ({'kWh'}, {'W'}, set())
    """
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
    spellings = {"kWh": r"k ?w[ ·.-]?h|kilowatt[ -]?hour", "MWh": r"m ?w[ ·.-]?h|megawatt[ -]?hour"}
    return {unit for unit, spelling in spellings.items() if re.search(spelling, text.lower())}


def currency_in(text: str) -> str | None:
    """Return the currency that a name or a cell states.

    >>> currency_in("SpotPriceDKK"), currency_in("[€/MWh]"), currency_in("p/kWh"), currency_in("a")
    ('DKK', 'EUR', 'p', None)
    """
    text = re.sub("_|(?<=[a-z])(?=[A-Z]{3})|(?=[€£¥¢$])|(?<=[€£¥¢$])", " ", text).strip()
    for currency, spelling in _CURRENCIES.items():
        if re.search(rf"(?<![^\W\d])(?:{spelling})(?![^\W\d])", text, re.IGNORECASE):
            return currency
    return None
