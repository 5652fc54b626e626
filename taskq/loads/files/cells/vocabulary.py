"""What the words in headers and cells mean, in the languages that meter files commonly use."""

import re
import unicodedata
from functools import lru_cache

INVISIBLE = re.compile("[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")


def cleaned(text: str) -> str:
    """Strip a cell of padding, invisible characters, and the quotes that mark spreadsheet text."""
    if not (text.isascii() and text.isprintable()):
        text = " ".join(INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).split())
    text = text.strip()
    if text.startswith(("'", '="')):
        return text.removeprefix("=").strip("'\"")
    return text


def folded(text: str) -> str:
    """Return `text` in lower case, without accents, with single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


@lru_cache(maxsize=4096)
def _words_of(name: str) -> frozenset[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    return frozenset(re.findall(r"[^\W\d_]+", folded(f"{spaced} {name}")))


class Words:
    """A set of words. `name in words` holds when any word of the name is one of them."""

    def __init__(self, words: str) -> None:
        self.words = frozenset(words.split())

    def __contains__(self, name: str) -> bool:
        return not self.words.isdisjoint(_words_of(name))


START = Words(
    "start starts starting starttime startdate begin beginning beginn debut inicio inizio"
)
END = Words("end ends ending ended endtime enddate intervalend periodend ende fin fim")
# These mean a start or an end only in a name that is about nothing else: see `is_plain`.
FROM, TO = Words("from hb von desde dalle van"), Words("to until he bis fine hasta tot")
CLERICAL = Words("created received updated modified exported inserted uploaded published")
UTC = Words("utc gmt zulu")
DATE = Words("date datum data fecha dato")
WHEN = Words(
    "date datum data fecha dato day tag jour dia giorno time timestamp datetime tstp ts dt epoch "
    "unix zeit zeitstempel horodate start end utc"
)
HOUR = Words("hour hours hr he hb h stunde heure hora ora uur godzina")
MINUTE = Words("minute minutes min minuto")
PERIOD = Words("period periode periodo interval slot sp hh halfhour half quarter time zeit uhrzeit")
YEAR = Words("year yr yyyy jahr annee ano anno jaar")
MONTH = Words("month mm monat mois mes mese maand")
DAY = Words("day dd tag jour dia giorno dag")
IDENTITY = Words(
    "id lclid index row no nr number serial meter home house household customer account site "
    "postcode zip mpan nmi cups ean pod contador channel register unnamed"
)
NOT_LOAD = Words("cost price tariff rate temp temperature voltage volts humidity quality flag")
SLOT = Words(
    "slot s t h hh he hb hr hour half p period interval q v x c col column load kwh kw wh value "
    "hora ora heure stunde"
)
EXPORT = Words(
    "export exports exported feedin injection injected einspeisung teruglevering immessa "
    "injetada vertida excedente excedentes esportata rucklieferung returned surplus "
    "generation generated production erzeugung"
)
GRAND_TOTAL = Words("total totals subtotal gesamt totale totaal")
TOTAL = Words(" ".join(GRAND_TOTAL.words) + " sum summe somme suma average avg mean")
EXTREME = Words("min max minimum maximum")
_FILLERS = Words("of the at up de la du valid read reading usage consumption grand daily all")
_PLAIN = _FILLERS.words.union(
    *(words.words for words in (START, END, FROM, TO, WHEN, HOUR, PERIOD, TOTAL))
)


def is_plain(name: str, words: Words) -> bool:
    """Return whether `name` has one of `words`, beside only other words for times or totals."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    first, *remarks = re.split(r"[()\[\],+]", spaced)
    phrases = [(first, _PLAIN | {"local"}), *((remark, _PLAIN - UTC.words) for remark in remarks)]
    return any(phrase in words and _words_of(phrase) <= known for phrase, known in phrases)


_LOCAL = re.compile(
    r"local|from utc"
    r"|\b(bst|dst)\b|/ ?(utc|gmt)|\d ?/"  # two offsets, as in GMT/BST or UTC+1/+2
    r"|^\((utc|gmt)[^)]*\) \w|: ?\((utc|gmt)[^)]*\) \w",  # a zone in Windows: (UTC+01:00) Berlin
    re.IGNORECASE,
)


def offset_in_name(name: str) -> float | None:
    """Return the hours ahead of UTC that a name states, or None if it may mean a local clock.

    >>> offset_in_name("Time (UTC)"), offset_in_name("UTC-03:30"), offset_in_name("Time (GMT/BST)")
    (0.0, -3.5, None)
    """
    is_joined = re.search(r"(?i)\butc(time|date|hour)|(time|date|hour|stamp)utc\b", name)
    if not (name in UTC or is_joined) or _LOCAL.search(name):
        return None
    if shift := re.search(r"(?i)(?:utc|gmt) ?([-+]) ?(\d\d?):?(\d\d)?", name):
        hours = int(shift[2]) + int(shift[3] or 0) / 60
        return hours if shift[1] == "+" else -hours
    return 0.0


def slot_edge(name: str) -> str | None:
    """Return "start" or "end" if a column's name says which edge of a slot its times mark."""
    last = re.split("[ _]|(?<=[a-z])(?=[A-Z])", name.partition("(")[0].strip())[-1]
    start = name in START or last in FROM or is_plain(name, FROM)
    end = name in END or last in TO or is_plain(name, TO)
    return None if start == end else "start" if start else "end"


def sure_edge(name: str) -> str | None:
    """Return `slot_edge`, unless its word may be incidental, as in 'End user' or 'Time to UTC'."""
    linking = re.search(r"(?i)(time|date|stamp)[ _,(]+to[ _]\w", name)
    plain = any(is_plain(name, words) for words in (START, END, FROM, TO))
    return slot_edge(name) if plain and not linking else None


MISSING = re.compile(r"\W*|n\.?/?[ad]\.?|<na>|nan|nat|null|none|nil|missing|#.*|-?inf\w*", re.I)

MONTHS = [
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """Return the month that `word` names or abbreviates, from 1."""
    found = [n for n, names in enumerate(MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(word) >= 3 and len(found) == 1 else None
