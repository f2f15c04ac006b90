"""What the text of one cell means."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime
from decimal import Context, Decimal

# These mean "missing" in any column. The others do so only among numbers: "none" is a good level.
MISSING_LEVEL = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "<na>", "?", "\\n", "#n/a", "#na", "#div/0!", "#value!"}
    | {"#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!", ":", "(missing)"}
)
MISSING = MISSING_LEVEL | {"none", "nil", "nat", "-nan", "missing", "-", "--", "–", "—", ".", "..", "..."}
BOOLEANS = {"true": 1.0, "false": 0.0}

CURRENCIES = "$€£¥₹₩₽₺₪¢"
# Eurostat's, as in "12.5 p" for a provisional value. Some units are spelled with the same letters.
FLAG = re.compile(r" (?!(bn|bps|cc|cr|in|ns|pcs?|psi|sec|sf)$)[bcdefinprsuz]{1,3}")

_FLAGGED_GAP = re.compile(r": *[b-fimnprsuz]{0,3}(@C)?")
_SIGNS = CURRENCIES + "%"
_DECORATED = re.compile(rf"([-+]?)([{_SIGNS}]?) ?([-+]?)([\d.,][\d.,' ]*?)([eE][-+]?\d+)? ?([{_SIGNS}]?)(-?)")
_DIGITS = {
    decimal: re.compile(
        rf"(\d+|[1-9]\d{{0,2}}([{group}' ])\d{{3}}(\2\d{{3}})*|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
        rf"({point}\d*)?|{point}\d+"
    )
    for decimal, point, group in ((".", r"\.", ","), (",", ",", r"\."), (None, r"\.", " "))
}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = r"((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?(\d\d)?)?"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d|\d{{4}})|(19|20)\d\d-(0\d|1[012])"
    rf"|{_WEEKDAY}(\d\d?\.?[- ]{_MONTH}[- ,]+\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}))([t ]{_TIME})?|{_TIME}"
    r"|(19|20)\d\d[01]\d[0-3]\dt\d{4,6}z?",
    re.IGNORECASE,
)
_AMOUNT = r"[-+−]?\.?\d(?:[\d.,']|\s(?=\d))*(?:[eE][-+]?\d+)?"
_UNIT = (
    r"\s*(?:[^\W\d_¹²³¼½¾]|[°‰/\"'])[^\s\d]{0,11}(?:(?<=/)10{1,3} ?[^\s\d]{1,6})?[23]?"  # kg, l/100 km, m2
    r"(?: [^\s\d]{1,6}(?:(?<=-)[123])?)?(?: per [^\s\d]{1,12}(?: [^\s\d]{1,6})?)?"  # sq ft, m s-1, per gallon
)
_CURRENCY = rf"[A-Z]{{3}} |[A-Z]{{1,2}}\$ ?|(?:Rs|Rp|kr)\.? ?|[{CURRENCIES}] ?"
_WITH_UNIT = re.compile(rf"({_CURRENCY})?({_AMOUNT})({_UNIT})?")
_DURATION = re.compile(r"(-?)(?:(\d+) days?,? \+?)?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_FLOAT = re.compile(r"-?(0|[1-9]\d*)(\.0+|(\.\d+)?[eE][-+]\d{1,3}|\.\d+[eE]\d{1,3})")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6}0*)?)?(Z|[-+]\d\d:?\d\d)?")
_FIXED_SPACES = str.maketrans("\xa0\u202f", "  ")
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
    """A category's level, in one spelling whichever program wrote it. Other text, like 007, stays as it is.

    >>> [level(text) for text in ("TRUE", "2.0", "2.5e+10", "2024-01-31 00:00:00", "007", "1.10", "12E3")]
    ['true', '2', '25000000000', '2024-01-31', '007', '1.10', '12E3']
    """
    text = clean(text)
    if not text.isascii():
        return text.translate(_FIXED_SPACES)
    if text.lower() in BOOLEANS:
        return text.lower()
    if _FLOAT.fullmatch(text) and abs((number := Decimal(text)).adjusted()) < 30:
        return f"{number.normalize(Context(len(text))):f}" if number else "0"
    if _MOMENT.fullmatch(text):
        with suppress(ValueError):
            return str(datetime.fromisoformat(text)).removesuffix("+00:00").removesuffix(" 00:00:00")
    return text


def loose_level(text: str) -> str:
    """As `level`, but 2.50 and 2,5 are 2.5 too. That serves to find a known level, never to merge two."""
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+|,(\d\d?|\d{4,}))", text := level(text)):
        return text.replace(",", ".").rstrip("0").rstrip(".")
    return text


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
    return text.lower() in MISSING or (text[0] == ":" and _FLAGGED_GAP.fullmatch(text) is not None)


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def is_value(cell: str) -> bool:
    amount = split_unit(cell)
    is_flagged = amount is not None and FLAG.fullmatch(amount[1]) is not None
    return is_flagged or any_number(cell) is not None or cell.lower() in BOOLEANS or is_date(cell)


def split_unit(text: str) -> tuple[str, str] | None:
    """A number's text, and the unit or flag beside it. Only what may be a flag keeps its space.

    >>> split_unit("23.4 km/l"), split_unit("USD 12"), split_unit("12.5 p"), split_unit("1e5")
    (('23.4', 'km/l'), ('12', 'USD'), ('12.5', ' p'), None)
    >>> split_unit("$15/hr"), split_unit("6.1 l/100 km")
    (('15', '$ /hr'), ('6.1', 'l/100 km'))
    """
    if not (found := _WITH_UNIT.fullmatch(text)):
        return None
    before, number, after = found.groups("")
    if any_number(number) is None or any_number(text) is not None:
        return None
    if not before and FLAG.fullmatch(after):
        return number, after
    return number, f"{before.strip()} {after.strip()}".strip()


def unit_of(text: str) -> str | None:
    """The "kg" of "12 kg", or the "USD" of "USD 12"."""
    return amount[1].strip() if (amount := split_unit(text)) else None


def parse_hours(text: str) -> float | None:
    """A duration as a spreadsheet or Python writes it.

    >>> parse_hours("27:30:00"), parse_hours("1 day, 3:30:00")
    (27.5, 27.5)
    """
    if not (found := _DURATION.fullmatch(text)):
        return None
    sign, days, hours, minutes, seconds = found.groups()
    time = (3600 * int(hours) + 60 * int(minutes) + float(seconds)) / 3600
    return 24 * int(sign + days) + time if days else -time if sign else time
