"""What marks and names look like."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from cfmodels.reading.words.headings import TIMES, plain, role
from cfmodels.reading.words.time_standards import tokens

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
_MACHINE = re.compile(
    r"(?i)machin|maschin|maquin|station|cent(?:er|re)|cell|line\b|bench|robot|cnc|[hv]mc|edm|cmm"
    r"|lath|mill|drill|saw|grind|press|weld|paint|coat|laser|cut|turn|bor[ei]|hon[ei]|lap|hob"
    r"|broach|bend|brake|punch|shear|stamp|forg|cast|mou?ld|extru|oven|kiln|furnace|heat|wash|clean"
    r"|polish|sand|burr|blast|plat[ei]|assembl|inspect|test|gaug|check|qual|pack|print|mix|dry|rout"
    r"|shap|roll|wind|convey|crane|säge|fräs|dreh|bohr|schleif|schwei|tour\b|torno|fres|scie"
    "|[机機床盤炉]"
)
_PERSON = re.compile(
    r"(?i)(?:operator|worker|employee|emp|user|staff|person|tech(?:nician)?|machinist|clerk|painter"
    r"|inspector|engineer|planner|mitarbeiter|werker|operario|op[ée]rateur|工人|员工|作業者)"
    r"[\s_.#-]*(?:\d+|[a-z])|\S+@\S+|(?:mrs?|ms)\.? .+"
    # Some common first names.
    r"|(?:alex|ali|alice|ana|ann[ae]?|bob|carl(?:os)?|carol|chris|dan(?:iel)?|dave|david|ellen|emma"
    r"|eva|frank|hans|jan|jane|james|jo[eh]n?|jos[eé]|juan|julia|kim|laura|li|lisa|luis|mari[ae]"
    r"|mark|mary|max|michael|mike|paul|peter?|robert|sam|sarah?|sean|sue|susan|thomas|tom|wei)"
    r"(?:[ ._][^\W\d]+\.?)*"
)
_CHOICE = (
    "eligible|usable|allowed|capable|compatible|candidate|possible|available|alternat(?:e|ive)"
    "|feasible|suitable|valid|qualified|options?|choices?|list|set"
)
_OF_MACHINES = re.compile(
    rf"{_CHOICE}|required|assigned|used|needed|selected|preferred|target"
    "|actual|manufacturing|production|mfg"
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
    return bool(re.match(r"\d+[-/.]\w+[-/.]\d+|(?:19|20)\d{6}(?:[T ]\d|\d{4}$|\d{6}$)", text))


def share_of_machines(names: Collection[str]) -> float:
    """The share of these names that have a word for a machine or a process in them."""
    return sum(bool(_MACHINE.search(name)) for name in names) / max(1, len(names))


def is_person(name: str) -> bool:
    return bool(_PERSON.fullmatch(name))


def names_operations(heading: str) -> bool:
    """Whether a heading is that of what is done at a step, such as Activity or Operation name."""
    return bool(
        re.fullmatch(
            r"(?:op|oper|opr|operation|step|task|process|activity|concept|vorgang|arbeitsgang|工序)"
            r"(?:name|desc|descr|description|text|type|bezeichnung|名称)?|desc(?:ription)?|ltxa1",
            plain(heading),
        )
    )


def qualifies_machines(heading: str) -> bool:
    """Whether a heading is that of machines with another word, such as Required machine type."""
    words = tokens(heading)
    rest = " ".join(word.removesuffix("s") for word in words if not _OF_MACHINES.fullmatch(word))
    return role(rest) == "machine"


def offers_choice(heading: str) -> bool:
    """Whether a heading such as Eligible machines says that any of them will do."""
    return any(re.fullmatch(_CHOICE, word) for word in tokens(heading))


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
