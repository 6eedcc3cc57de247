"""From bytes to text."""

import codecs
import re
from itertools import islice

from cfmodels.domain.doubts import doubt
from cfmodels.domain.errors import InputError
from cfmodels.reading.words import headings

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)


_CODE_PAGES = (
    *("windows-1252", "gb18030", "windows-1251", "cp932", "cp949", "big5hkscs", "windows-1250"),
    *("euc_jis_2004", "windows-1253", "windows-1254", "windows-1255", "windows-1256", "cp874"),
)
_CHINESE = set("床车铣磨钻镗刨锯焊冲压机轴齿轮件盘套板座壳体螺栓母盖架检验装配加工中心数控热处理")
_WESTERN = re.compile("[à-ïñ-öø-üßÀ-ÏÑ-ÖØ-ÜœŒ°µ€–—’“”\xa0]{1,2}")


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_western(text: str) -> bool:
    """Whether all that is not ASCII are Western accents, alone or in pairs, inside Latin words."""
    runs = re.findall(r"[^\x00-\x7f]+", text)
    within = len(re.findall(r"(?i)[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", text))
    return 2 * within >= len(runs) and all(map(_WESTERN.fullmatch, runs))


def _is_mac_roman(sample: bytes) -> bool:
    """Whether a text reads as Western words in Mac Roman, and not in Windows-1252."""
    mac, windows = sample.decode("mac-roman"), sample.decode("windows-1252", "replace")
    # Asian code pages give capitals and signs in the middle of words.
    sound = _is_western(mac) and not re.search(r"[à-ü][A-Z]|[^\x00-\x7f][@^`{}~]|[a-z][À-Ü]", mac)
    latin = 3 * len(re.findall(r"[^\x00-\x7f]", mac)) <= len(re.findall("[a-z]", mac))
    return sound and latin and (not _is_western(windows) or bool(re.search("[–—]{2}", windows)))


def _legacy(data: bytes) -> str:
    """The likeliest code page among those that the text is valid in.

    A detector has little to go by in a table of short names, so known headings and Western letters,
    where there are any, decide first.
    """
    import chardet

    lines = dict.fromkeys(m[0] for m in islice(re.finditer(rb"[^\r\n]+", data), 200_000))
    sample = b"\n".join(islice((line for line in lines if not line.isascii()), 500))
    valid = [name for name in _CODE_PAGES if _decodes(data, name)] or [_CODE_PAGES[0]]

    def known(name: str) -> int:
        cells = re.split(r"[,;|\t\n]", sample.decode(name, "ignore")[:2000])
        return sum(bool(headings.role(cell)) for cell in cells if not cell.isascii())

    most = max(map(known, valid))
    if known("mac-roman") > most or (known("mac-roman") == most and _is_mac_roman(sample)):
        return "mac-roman"
    valid = [name for name in valid if known(name) == most]
    if "windows-1252" in valid and _is_western(sample.decode("windows-1252", "replace")):
        # Only old Macs end lines with a bare CR, and their ñ, ó and í are dashes and quotes here.
        on_mac = b"\n" not in data and b"\r" in data and _is_western(sample.decode("mac-roman"))
        return "mac-roman" if on_mac else "windows-1252"
    # Chinese and Korean share their codes, so a few names can be told apart only by their sense.
    signs = {sign for sign in sample.decode("gb18030", "replace") if not sign.isascii()}
    if "gb18030" in valid and len(signs & _CHINESE) >= max(2, len(signs) / 3):
        return "gb18030"
    # Big5 has many characters that GB 2312 lacks, so a text without any is hardly Big5.
    if _decodes(sample, "gb2312") and len(valid) > 1:
        valid = [name for name in valid if name != "big5hkscs"]
    guess = chardet.detect(sample or data, include_encodings=valid, no_match_encoding=valid[0])
    found = codecs.lookup(guess["encoding"] or valid[0]).name
    return next((name for name in valid if codecs.lookup(name).name == found), found)


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    sound, broken = len(re.findall(r"[^\x00-\x7f\ufffd]", text)), text.count("\ufffd")
    # A little of any code page for Asian scripts is valid UTF-8 by chance.
    return sound > (10 if _decodes(data, "gb18030") else 2) * broken


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """The text of a file, in the encoding of its byte-order mark, of `encoding`, or as detected."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if not encoding:
        even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
        if 20 * max(even, odd) > len(data[:4000]) and max(even, odd) > 4 * min(even, odd):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
        elif _decodes(data, "utf-8"):
            encoding = "utf-8"
        elif b"\0" in data:
            raise InputError(f"{place} is neither text nor an .xlsx, .xls or .ods workbook.")
        elif _mostly_utf8(data):
            encoding = "utf-8"  # So that the stray byte is reported, not every accent garbled.
        else:
            encoding = _legacy(data)
            doubt(
                f"{place} is not UTF-8 and was read as {encoding}. If names look wrong, give "
                "--encoding."
            )
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is not known. Try utf-8 or gb18030.") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}, row {row}: the text is not {encoding}. Name its encoding with --encoding."
        ) from None
