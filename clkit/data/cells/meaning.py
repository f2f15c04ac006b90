"""What the text of one cell means."""

import re
import unicodedata

# These mean "missing" in any column. The others do so only among numbers: "none" is a good level.
MISSING_LEVEL = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "<na>", "?", "\\n", "#n/a", "#na", "#div/0!", "#value!"}
    | {"#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
)
MISSING = MISSING_LEVEL | {"none", "nil", "nat", "-nan", "missing", "-", "--", "–", "—", ".", "..", "..."}
BOOLEANS = {"true": 1.0, "false": 0.0}

_SIGNS = "$€£¥₹₩₽₺₪¢%"
_DECORATED = re.compile(rf"([-+]?)([{_SIGNS}]?) ?([-+]?)([\d.,][\d.,' ]*?)([eE][-+]?\d+)? ?([{_SIGNS}]?)(-?)")
_DIGITS = {
    decimal: re.compile(
        rf"(\d+|[1-9]\d{{0,2}}([{group}' ])\d{{3}}(\2\d{{3}})*|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
        rf"({point}\d*)?|{point}\d+"
    )
    for decimal, point, group in ((".", r"\.", ","), (",", ",", r"\."), (None, r"\.", " "))
}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?(\d\d)?)?"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d|\d{{4}})|(19|20)\d\d-(0\d|1[012])"
    rf"|\d\d?\.?[- ]{_MONTH}[- ,]+\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})([t ]{_TIME})?|{_TIME}",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[-+−]?\d[\d.,]*\s?([^\d\s.,+-]\S{0,7})|([A-Z]{3} |[A-Z]{1,2}\$ ?|[<>~≤≥] ?)-?\d[\d.,]*")
_ASCII = str.maketrans("−–’", "--'")


def clean(text: str) -> str:
    """Text without surrounding spaces or invisible padding, and with one spelling for each accent."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", text.strip().strip("\0\ufeff\u200b\x1a").strip())


def fold(name: str) -> str:
    """A name in the form in which names are compared: without letter case or extra spaces."""
    return " ".join(clean(name).casefold().split())


def level(text: str) -> str:
    """A category's level. Programs write the code 2 as 2.0 once its column has a gap."""
    text = clean(text)
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)\.0", text)) else text


def parse_number(text: str, decimal: str | None) -> tuple[float, str] | None:
    """The value and its currency or percent sign, or None. With no known decimal mark, commas fail.

    >>> parse_number("(1.234,5 €)", ","), parse_number("12.5%", "."), parse_number("1,5", ".")
    ((-1234.5, '€'), (0.125, '%'), None)
    """
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return None  # Normalising would turn 10² into 102.
        text = unicodedata.normalize("NFKC", text).translate(_ASCII)
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return float("inf"), ""
    bracketed = text.startswith("(") and text.endswith(")")
    parts = _DECORATED.fullmatch(text[1:-1].strip() if bracketed else text)
    if parts is None:
        return None
    outer, prefix, inner, digits, exponent, suffix, trailing = parts.groups("")
    sign = outer + inner + trailing + "-" * bracketed
    if len(sign) > 1 or (prefix and suffix) or not _DIGITS[decimal].fullmatch(digits):
        return None
    digits = re.sub(r"[.' ]" if decimal == "," else r"[,' ]", "", digits).replace(",", ".")
    if "%" in (prefix, suffix):
        exponent = f"e{int(exponent[1:] or 0) - 2}"
    return float(sign + digits + exponent), prefix + suffix


def any_number(text: str) -> float | None:
    """The value under whichever decimal mark gives one."""
    parsed = parse_number(text, ".") or parse_number(text, ",")
    return None if parsed is None else parsed[0]


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def is_value(cell: str) -> bool:
    return any_number(cell) is not None or cell.lower() in BOOLEANS or is_date(cell)


def unit_of(text: str) -> str | None:
    """The "kg" of "12 kg", or the "USD" of "USD 12"."""
    return (found[1] or found[2]) if (found := _UNIT.fullmatch(text)) else None
