"""What column names and marks mean, in English and Chinese."""

import re
import unicodedata
from functools import lru_cache

_WORDS = {
    "part": "part parts item items material materials product products component components "
    "article sku partnumber pn 零件 物料 产品 工件 部件 零部件 料 图 品",
    "machine": "machine workcenter workcentre workctr wc resource equipment workstation station "
    "设备 机器 机床 机台 工作中心 资源 加工设备",
    "route": "machines route routing routings sequence process processroute processplan "
    "machinesequence workcenters workcentres skills skill "
    "工艺路线 路线 工艺 工艺流程 加工路线 技能",
    "worker": "worker workers operator operators employee employees staff person "
    "工人 操作员 操作工 员工 人员 操作者 操作人员 姓",
    "quantity": "quantity qty volume demand orderqty orderquantity annualvolume annualdemand "
    "annualquantity annualqty 数量 产量 需求量 年产量 批量",
    "qualified": "qualified certified trained skilled able canrun level skilllevel "
    "合格 等级 技能等级",
    "cell": "cell cells cellname group family 单元 制造单元 单元格",
    "kind": "kind type 类型 类别",
    "name": "name names 名称",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_CODE = "no|nr|num|number|id|code|编号|编码|代码|代号|号"
_LABEL = "name|desc|descr|description|text|名称|描述|名"
_SUFFIX = re.compile(f"(.+?)(?:{_CODE}|({_LABEL}))")

_STEP = re.compile(
    r"(?:op|oper|operation|step|stage|seq|process|工序|工步|步骤)(?:no)?\d+(?:machine|设备)?|第.+[步序]"
    r"|(?:\d+(?:st|nd|rd|th)|first|second|third|fourth|fifth|sixth)(?:op|operation|step|machine)?"
)
_NUMBERED = re.compile(r"(?:machine|workcenter|workcentre|wc|resource|skill|设备|机床|技能)?\d+")
_TOTAL = re.compile(
    r"(?:grand |sub-? ?|row |column )?totals?\b[\s:\d()]*(?: \w+:?)?"
    r"|sum:?|summe|.+ total|[合总小共] ?计[:：]?|.+ ?汇总",
    re.IGNORECASE,
)
_NAME_PATTERNS = {
    "machine": re.compile(r"(m|mc|wc|machine|设备|机床|机器)[\s_.-]*\d+\b", re.IGNORECASE),
    "part": re.compile(r"(p|pn|part|item|零件|工件)[\s_.-]*\d+\b", re.IGNORECASE),
    "worker": re.compile(r"(h|w|worker|operator|工人)[\s_.-]*\d+\b", re.IGNORECASE),
}
_YES = {"x", "√", "✓", "✔", "yes", "y", "true", "是"}
_NO = {"", "-", "–", "—", "−", "no", "n", "false", "否"}


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=4096)
def meaning(heading: str) -> tuple[str, str, bool] | None:
    """A heading's role, its stem, and whether it is a description rather than a code."""
    # Units in brackets, and the .1 that exports add to a repeated heading, say nothing.
    word = _plain(re.sub(r"\.\d+$|[(（\[].*", "", heading))
    if word in _ROLES:
        return _ROLES[word], word, False
    if (found := _SUFFIX.fullmatch(word)) and _ROLES.get(found[1], "route") != "route":
        return _ROLES[found[1]], found[1], bool(found[2])
    # A heading in two languages, such as "零件 Part".
    halves = re.findall(r"[a-z]+|[^a-z]+", word)
    if len(halves) == 2 and (first := meaning(halves[0])) and role(halves[1]) == first[0]:
        return first
    return None


def role(heading: str) -> str | None:
    found = meaning(heading)
    return found[0] if found else None


def corner_role(corner: str) -> str | None:
    """What the rows of a matrix are: `machine`, and `machine \\ part` too, say machines."""
    first, *rest = re.split(r"\s*[/\\]\s*", corner)
    found = role(first) or ({"m": "machine", "p": "part"}.get(first.lower()) if rest else None)
    found = "machine" if _plain(first) == "machines" else found
    return found if found in _NAME_PATTERNS else None


def look_like(names: list[str]) -> str | None:
    """What names such as M1, M2 or Part 1, Part 2 are."""
    kinds = (kind for kind, pattern in _NAME_PATTERNS.items() if all(map(pattern.match, names)))
    return next(kinds, None)


def is_step(heading: str) -> bool:
    """`Op 1`, `Step 2`: a column of a routing sheet."""
    return bool(_STEP.fullmatch(_plain(heading)))


def is_numbered(heading: str) -> bool:
    """`Machine 1`, `2`: a column of a routing sheet, or a name in a matrix."""
    return bool(_NUMBERED.fullmatch(_plain(heading)))


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


@lru_cache(maxsize=4096)
def mark(text: str) -> bool | None:
    """Whether a cell of a matrix says yes; None if it is no known mark."""
    text = unicodedata.normalize("NFKC", text).casefold().removesuffix("\ufe0f")
    if text in _NO or re.fullmatch(r"0+([.,]0+)?(e\+00)?", text):
        return False
    # One operation number, or several.
    number = r"0*[1-9]\d*"
    if text in _YES or re.fullmatch(rf"{number}(([.,]0+)?(e\+00)?|(\s*[,;/ ]\s*{number})*)", text):
        return True
    return None
