"""The unit that a heading gives, in brackets or as its last words: `x (mm)`, `price k EUR`."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from cfmodels.reading.words.time_standards import PIECE, UNIT_OF

PIECES = "pieces"
LENGTH = "a length"
TIME = "a time"
DAYS = "a span of the calendar"
MONEY = "money"
SHARE = "a share"
BULK = "a weight, area or volume"
# Metres, or hours, in each unit. Its first word is its name.
_SIZES = {
    LENGTH: {
        "mm millimetre millimeter 毫米": "0.001",
        "cm centimetre centimeter 厘米": "0.01",
        "dm decimetre decimeter": "0.1",
        "m metre meter metro mètre 米": "1",
        "km kilometre kilometer": "1000",
        'in inch inche zoll "': "0.0254",
        "ft foot feet '": "0.3048",
        "yd yard": "0.9144",
    },
    TIME: {
        "ms millisecond msec": "1/3600000",
        "cmin centiminute": "1/6000",
        "tmu": "0.00001",
        **{
            " ".join(word for word in UNIT_OF if UNIT_OF[word] == unit): size
            for unit, size in (("s", "1/3600"), ("min", "1/60"), ("h", "1"))
        },
    },
}
_NAMES = {
    DAYS: "shift schicht, day d daily tag tage jour día 天, week wk weekly woche wochen semaine, "
    "month mo monthly monat monate mois, quarter quarterly, year yr annual annum yearly jahr",
    MONEY: "EUR € euro, USD, $ dollar, GBP £, CHF, JPY 円, CNY rmb 元, ¥, INR ₹, CAD, AUD, SEK, "
    "NOK, DKK, PLN, CZK, MXN, BRL",
    SHARE: "% percent pct prozent",
    BULK: "kg kilogram kilo, g gram, t ton tonne, lb pound, oz, l litre liter, gal gallon, m2 sqm, "
    "m3, ft2 sqft, pallet, box boxe, carton",
}
_MULTIPLES = {
    "dozen doz dz": 12,
    "hundred 100": 100,
    "k thousand tsd tausend 000 1000 千": 1000,
    "万 10000": 10_000,
    "million mio mn 1000000 百万": 1_000_000,
}
_FACTOR = {word: size for words, size in _MULTIPLES.items() for word in words.split()}


class Unit(NamedTuple):
    """A unit, as so many of the one with that `name`. `size` is that one's metres or hours."""

    kind: str = PIECES
    name: str = ""
    times: Fraction = Fraction(1)
    size: Fraction = Fraction(1)
    per: "Unit | None" = None


def _known() -> dict[str, Unit]:
    sized = [(kind, *item) for kind, sizes in _SIZES.items() for item in sizes.items()]
    sized += [(kind, words, "1") for kind, text in _NAMES.items() for words in text.split(",")]
    sized += [(PIECES, PIECE.replace("|", " "), "1")]
    return {
        word.casefold(): Unit(kind, words.split()[0], size=Fraction(size))
        for kind, words, size in sized
        for word in words.split()
    }


_KNOWN = _known()


def _simple(words: list[str]) -> Unit | None:
    """The unit that these words make, such as `1000 pcs`; None if any is no part of one."""
    found, times = list[Unit](), Fraction(1)
    has_money = any(_KNOWN.get(word, Unit()).kind == MONEY for word in words)
    for word in words:
        bare = word if word in _KNOWN else word.removesuffix("s") or word
        if word in ("in", "x", "of", "us") and len(words) > 1:
            continue
        if has_money and word in ("t", "m", "mm"):
            times *= 1000 if word == "t" else 1_000_000
        elif bare in _FACTOR:
            times *= _FACTOR[bare]
        elif re.fullmatch(r"0\.0*1", word):
            times *= Fraction(word)
        elif bare in _KNOWN:
            found.append(_KNOWN[bare])
        elif word[0] in "ktm" and _KNOWN.get(word[1:], Unit()).kind == MONEY:  # As in TEUR.
            found.append(_KNOWN[word[1:]])
            times *= 1_000_000 if word[0] == "m" else 1000
        else:
            return None
    if len(found) > 1 or not (found or times != 1):
        return None
    return (found[0] if found else Unit())._replace(times=times)


def parse(text: str) -> Unit | None:
    """The unit that a text is, such as `mm`, `k€`, `h per week` or `1/100 min`; None if none."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"p\.a\.|/a\b", "/year", text)
    text = re.sub(r"\b1 ?/ ?(10+)\b", lambda m: f"{1 / int(m[1]):f}".rstrip("0"), text)
    text = re.sub(r"(?<=[1-9])[,.' ](?=000)|['’](?=000)|(?<=000)[,.' ](?=000)", "", text)
    text = re.sub(r"/|\b(?:per|pro|je|par|por)\b", "/", text.replace("0,", "0."))
    words = r"[千万]|(?:m|ft)[23]|\d+(?:\.\d+)?s?\b|\d+|[^\W\d_]+|[^\w\s.,×*-]"
    sides = [re.findall(words, side) for side in text.split("/", 1)]
    unit, per = _simple(sides[0]), _simple(sides[-1]) if len(sides) > 1 else None
    if unit or (per and not sides[0]):
        return (unit or Unit())._replace(per=per)
    return None


@lru_cache(maxsize=4096)
def split(heading: str) -> tuple[str, Unit | None]:
    """A heading's name, and its unit if it gives one."""
    name, *brackets = re.split(r"\s*[(（\[]", heading)
    for text in brackets:
        for part in (text := re.split(r"[)）\]]", text)[0], *re.split("[,;] ", text)):
            if unit := parse(part):
                return name, unit
    for gap in re.finditer(r"(?<=[^\W\d])(?:[\s_,]+|(?=[/€$£%]))", name):
        rest = name[gap.end() :]
        # A bare figure or letter there is more likely a year, or the name of a scenario.
        doubtful = re.fullmatch(r"(?!1?000$)\d+|(?![mhsk])[A-Za-z]", rest)
        if (unit := parse(rest)) and not doubtful:
            return name[: gap.start()], unit
    return name, None


def unit_of(heading: str) -> Unit | None:
    return split(heading)[1]


def multiple(heading: str) -> float:
    """What a heading such as `Demand (1000 pcs)` says to multiply its figures by."""
    return float(unit.times) if (unit := unit_of(heading)) else 1.0


def period_of(heading: str) -> str | None:
    """The span that a heading's figures are for: `week` for `hours/week` or `Weekly demand`."""
    unit, first = unit_of(heading), _KNOWN.get(re.split(r"[\W_]", heading.casefold())[0])
    said = (
        unit and unit.per,
        unit,
        first if re.match(r"(?i)\w+(ly|annual)|annual", heading) else None,
    )
    return next((own.name for own in said if own and own.kind == DAYS), None)
