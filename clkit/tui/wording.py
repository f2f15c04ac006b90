"""Messages from below name the commands' flags. Here they are made to name the interface's fields."""

import dataclasses
import re

from clkit.settings import Data, Inquiry

# The fields at the top of the pages.
LABELS = {"alpha1": "α₁", "fusion": "fusion", "beta": "β", "rho": "ρ", "tol": "tolerance"}
_OTHERS = {"max_time": "seconds each", "method": "method", "rule": "rule", "refit": "refit"}
_IN_THE_FORM = {field.name for kind in (Data, Inquiry) for field in dataclasses.fields(kind)} - {"example"}
_FLAG = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|`[^`]*`|(?<![\w/-])--(no-)?([a-z][a-z0-9-]*)""")


def field_label(name: str) -> str:
    return name.replace("_", " ").replace("standardize", "standardise")


def in_own_words(message: str, hint: bool = True) -> str:
    """Quoted text, such as a column's name, stays as it is. The `hint` says where the fields are.

    >>> in_own_words("Make --alpha1 or --rho positive.")
    'Make α₁ or ρ positive.'
    >>> in_own_words("If '--drop' is data, give --no-header.")
    "If '--drop' is data, give “header: no”. Press d for that field."
    """
    named = set()

    def rename(match: re.Match[str]) -> str:
        name = (match[2] or "").replace("-", "_")
        if name not in _IN_THE_FORM:
            return (LABELS | _OTHERS).get(name, match[0])
        named.add(name)
        return f"“{field_label(name)}{': no' if match[1] else ''}”"

    text = _FLAG.sub(rename, message)
    return text + f" Press d for {'those fields' if len(named) > 1 else 'that field'}." * (
        hint and bool(named)
    )
