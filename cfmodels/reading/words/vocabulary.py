"""What marks and names look like."""

import re
import unicodedata
from functools import lru_cache

from cfmodels.reading.words.headings import TIMES, plain, role

# Stands, before its address, for a formula whose value was not saved.
UNCALCULATED = "\uf8ff"

_STEP = re.compile(
    r"(?:op|oper|operation|step|stage|seq|process|schritt|vorgang|arbeitsgang|etape|phase|paso"
    r"|operacion|工序|工步|步骤|工程)(?:no)?\d+(?:machine|设备)?|第.+(?:[步序]|工程)"
    r"|(?:\d+(?:st|nd|rd|th)|first|second|third|fourth|fifth|sixth)(?:op|operation|step|machine)?"
)
_NUMBERED = re.compile(
    r"(?:machine|workcenter|workcentre|wc|resource|skill|maschine|maquina|设备|机床|設備|技能)?\d+"
)
_TOTAL = re.compile(
    r"(?:grand |sub-? ?|row |column )?totals?\b[\s:\d()]*(?: \w+:?)?"
    r"|sum:?|summe|gesamt|.+ total|[合总小共] ?[计計][:：]?|.+ ?汇总",
    re.IGNORECASE,
)
_NAME_PATTERNS = {
    "machine": re.compile(r"(m|mc|wc|machine|设备|机床|机器)[\s_.-]*\d+\b", re.IGNORECASE),
    "part": re.compile(r"(p|pn|part|item|零件|工件)[\s_.-]*\d+\b", re.IGNORECASE),
    "worker": re.compile(r"(h|w|worker|operator|工人)[\s_.-]*\d+\b", re.IGNORECASE),
}
_MEASURE = re.compile(
    r"(?:(?:total|unit|net|gross|annual)?(?:length|width|height|depth|diameter|thickness|size|area"
    r"|mass|weight|cost|price|value|rate|capacity)|lange|breite|hohe|gewicht|kosten|preis|longueur"
    r"|largeur|poids|cout|prix|longitud|ancho|peso|costo|coste|precio|lot|lotsize|batch|batchsize)"
)
_ABOUT = re.compile(
    r"(?:department|dept|area|shift|team|role|position|line|location|group|category|type|description"
    r"|remark|comment|note|no|nr|required|target)s?"
)
_YES = {"x", "√", "✓", "✔", "yes", "y", "true", "是", "ja", "oui", "si", "sí", "wahr", "●"}
_NO = {"", "-", "–", "—", "−", "no", "n", "false", "否", "nein", "non", "falsch"}


def corner_role(corner: str) -> str | None:
    """What the corner cell says that a matrix's rows are: machines, parts or workers."""
    first, *rest = re.split(r"\s*[/\\]\s*", corner)
    found = role(first) or ({"m": "machine", "p": "part"}.get(first.lower()) if rest else None)
    found = "machine" if plain(first) in ("machines", "maschinen", "maquinas") else found
    found = "part" if plain(first) in ("job", "jobs") else found
    return found if found in _NAME_PATTERNS else None


def directions(corner: str) -> list[str]:
    """The words `from` and `to`, in the order in which the corner of a chart says them."""
    return [said for said in map(role, re.findall(r"[^\W\d_]+", corner)) if said in ("from", "to")]


def look_like(names: list[str]) -> str | None:
    """What names such as M1, M2 or Part 1, Part 2 are the names of."""
    kinds = (kind for kind, pattern in _NAME_PATTERNS.items() if all(map(pattern.match, names)))
    return next(kinds, None)


def is_step(heading: str) -> bool:
    """Whether a heading such as `Op 1` or `Step 2` is that of a step in a routing sheet."""
    return bool(_STEP.fullmatch(plain(heading)))


def is_numbered(heading: str) -> bool:
    """Whether a heading is numbered, as `Machine 1` is, in a routing sheet or a matrix."""
    return bool(_NUMBERED.fullmatch(plain(heading)))


def is_measure(heading: str) -> bool:
    """Whether a heading such as `Mass (kg)` is that of a figure about a part, and no machine."""
    return (
        bool(_MEASURE.fullmatch(plain(re.sub(r"[(\[].*", "", heading)))) or role(heading) in TIMES
    )


def is_about(heading: str) -> bool:
    """Whether a heading such as `Remarks` stands beside a matrix, and is no part of it."""
    return bool(_ABOUT.fullmatch(plain(heading)))


def is_dated(text: str) -> bool:
    """Whether a text starts with a date."""
    return bool(re.match(r"\d+[-/.]\w+[-/.]\d+", text))


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


@lru_cache(maxsize=4096)
def mark(text: str) -> bool | None:
    """Whether a cell of a matrix says yes; None if it is no known mark."""
    text = unicodedata.normalize("NFKC", text).casefold().removesuffix("\ufe0f")
    if text in _NO or re.fullmatch(r"(0+[.,]?|[.,]0)0*(e[+-]?\d+)?", text):
        return False
    # One operation number, or several.
    number = r"0*[1-9]\d*"
    if text.startswith(UNCALCULATED):  # It is refused where it is used.
        return True
    if text in _YES or re.fullmatch(rf"{number}(([.,]0+)?(e\+00)?|(\s*[,;/ ]\s*{number})*)", text):
        return True
    return None
