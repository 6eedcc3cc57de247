"""How good a skill is. 0 is none, and a plain yes is 1."""

import re
from collections.abc import Collection

from cfmodels.reading.words.headings import plain
from cfmodels.reading.words.vocabulary import mark

_WORDS = (
    "none na nil untrained unqualified uncertified unskilled unable cannot never expired revoked "
    "lapsed inactive suspended planned needstraining trainingneeded trainingrequired tobetrained "
    "keine aucun ninguno "
    "不可 未経験 なし 无 不会 不合格",
    "i trainee beginner novice learner learning basic intraining training undertraining "
    "supervised undersupervision apprentice junior jr entry entrylevel "
    "helper semiskilled fair assistant awareness low ok can able active valid current "
    "anfänger débutant principiante 可 初級 初级 学徒 合格 会",
    "l intermediate trained competent qualified certified capable skilled independent medium good "
    "mid midlevel regular standard average journeyman "
    "mittel geschult intermédiaire autonome formé intermedio 中級 中级",
    "u verygood senior sr advanced proficient experienced high fortgeschritten avancé confirmé "
    "avanzado 上級 高级 熟练 熟練",
    "o expert master trainer instructor lead mentor specialist cantrain canteach "
    "excellent experte meister formateur experto 専門家 专家 精通",
)
_LEVELS = {plain(word): level for level, words in enumerate(_WORDS) for word in words.split()}
_QUARTERS = {"○": 0, "◔": 1, "◑": 2, "◕": 3, "●": 4}
_CIRCLES = {"×": 0, "x": 0, "X": 0, "△": 1, "○": 2, "〇": 2, "◎": 3}
_NEGATION = re.compile(r"(?:not?|non|nicht|pas|sin|kein)\b", re.IGNORECASE)
# A number, perhaps as `Level 3` or `3 - Expert`.
_NUMBER = re.compile(
    r"(?:l|lv|lvl|level|stufe|niveau|nivel)?\.? ?(\d{1,3}(?:[.,]\d+)?)"
    r"(?: ?(%)| ?[-:=(] ?[^\W\d].*)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b.*")


def level(text: str, others: Collection[str] = ()) -> float | None:
    """The level that a text stands for; None if it is not known.

    Some signs mean what the `others` in the file make them mean.
    """
    for signs, telling in ((_QUARTERS, "◔◑◕"), (_CIRCLES, "△○〇◎")):
        if text in signs and any(sign in others for sign in telling):
            return signs[text]
    if found := _NUMBER.fullmatch(text):
        return float(found[1].replace(",", ".")) / (25 if found[2] else 1)
    if (says := mark(text)) is not None:
        return float(says)
    if _NEGATION.match(text) or text in ("✗", "✘"):
        return 0
    # The date of a certificate.
    return 1 if _DATE.fullmatch(text) else _LEVELS.get(plain(text))


def rivals(texts: Collection[str]) -> list[str]:
    """Two signs that are all the skills there are, and of no one scale, as x and o; else none."""
    signs = {text.casefold() for text in texts if level(text, texts)}
    scales = ({*"ilou"}, {*_QUARTERS}, {*"△○〇◎"})
    odd = len(signs) == 2 and all(len(sign) == 1 and not sign.isdecimal() for sign in signs)
    return sorted(signs) if odd and not any(signs <= scale for scale in scales) else []


def is_level(text: str) -> bool:
    return level(text, (text,)) is not None or text in "×○●"


def unknown(text: str) -> str:
    return (
        f"{text!r} is not a known level of skill. Use a number, one of I, L, U and O, a word such "
        "as Trainee, Competent or Expert, or yes and no. Or name what means able with "
        "--skills-mark."
    )
