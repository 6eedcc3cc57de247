"""Names of days, weeks, months and quarters, and where in the calendar they lie."""

import re
from typing import NamedTuple

from cfmodels.reading.words import units
from cfmodels.reading.words.headings import YEAR, role

_MONTHS = (
    "jan(?:uary?|vier)?|ene(?:ro)?",
    "feb(?:ruary?|rero)?|févr?(?:ier)?",
    "mar(?:ch|s|zo)?|märz?",
    "apr(?:il)?|abr(?:il)?|avr(?:il)?",
    "ma[yi]|mayo",
    "jun[eiy]?|junio|juin",
    "jul[eiy]?|julio|juil(?:let)?",
    "aug(?:ust)?|ago(?:sto)?|août",
    "sep(?:t|tember)?|septi?embre",
    "o[ck]t(?:ober)?|oct[ou]bre",
    "nov(?:ember)?|novi?embre",
    "de[cz](?:ember)?|dic(?:iembre)?|déc(?:embre)?",
)
# The shortest first. The one group in each form is the number of its month, week or quarter.
_FORMS = {
    "day": (
        r"\d{4}-(\d\d)-\d\d(?: 00:00:00)?",
        r"\d\d?\.(\d\d?)\.\d{2,4}",
        r"\d\d?/\d\d?/()\d{2,4}",
    ),
    "week": (r"(?:w|wk|week|kw|cw) ?(\d\d?)",),
    "month": (
        rf"({'|'.join(_MONTHS)})\.?",
        r"(?:m|month|monat|p|period) ?(\d\d?)",
        r"(?:\d{4}年)?(\d\d?)月",
        r"20\d\d[-/.]?([01]\d)",
        r"([01]?\d)[-/.]20\d\d",
    ),
    "quarter": ("(?:q|quarter) ?([1-4])",),
}
_PATTERNS = [
    (kind, re.compile(rf"(\d{{2,4}}[-/. ]?)??(?:{form})([-/.' ]*\d{{2,4}})?"))
    for kind, forms in _FORMS.items()
    for form in forms
]


class Span(NamedTuple):
    """A period, with the year and the months that it lies in, where those are known."""

    kind: str
    year: int | None
    months: range

    @property
    def rank(self) -> int:
        """Higher for a longer kind of period."""
        return list(_FORMS).index(self.kind)

    def holds(self, other: "Span") -> bool:
        """Whether a period of a shorter kind may lie in this one."""
        years = None in (self.year, other.year) or self.year == other.year
        return years and other.rank < self.rank and bool({*self.months} & {*other.months})


def span(text: str) -> Span | None:
    """The period that a text such as `Jan 26`, `Q1` or `Qty W12` names, if any."""
    words = re.split(r"[\s_]+", units.split(text)[0].casefold())
    text = " ".join(word for word in words if role(word) != "quantity")
    for kind, pattern in _PATTERNS:
        if not (found := pattern.fullmatch(text)):
            continue
        said, years = found[2], re.findall(r"20\d\d", text)
        years = years or re.findall(r"\d+", f"{found[1] or ''} {found[3] or ''}")
        year = int(years[0]) % 100 if years else None
        if not said:  # Day and month could be either way round.
            return Span(kind, year, range(1, 13))
        named = (n for n, month in enumerate(_MONTHS, 1) if re.fullmatch(month, said))
        number = int(said) if said.isdecimal() else next(named)
        last = {"week": min(12, int((7 * number - 4) / 30.44) + 1), "quarter": 3 * number}
        end = last.get(kind, number) + 1
        return Span(kind, year, range(end - (3 if kind == "quarter" else 1), end))
    return None


def is_year(text: str) -> bool:
    return bool(YEAR.fullmatch(text))
