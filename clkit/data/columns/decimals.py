"""Whether a table's numbers have decimal points or decimal commas."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from clkit.data.cells.source import Chunk
from clkit.data.columns.values import as_string, is_text
from clkit.data.errors import DataError, quote

# A mark is decimal for certain unless it has one to three digits before it and exactly three after.
_CERTAIN = (
    r"(\d*{0}(\d\d?|\d{{4,}})|(0?|\d{{4,}}){0}\d+|\d*{0}\d+[eE][-+]?\d+"
    r"|\d+([{1}' \x{{a0}}\x{{202f}}]\d{{3}})+{0}\d+|\d{{1,3}}({1}\d{{3}}){{2,}})"
)
_AMBIGUOUS = r"[1-9]\d{{0,2}}{0}\d{{3}}"
_PADDED = r"^([A-Z]{{1,3}}[ $])?[^\pL\d.,]*{0}[^\pL\d.,]*(\pL\D*[23]?)?$"  # A sign or a unit may go with it.


def find_decimal(
    chunk: Chunk, used: Sequence[int], names: Sequence[str], delimiter: str | None
) -> str | None:
    """The decimal mark that most cells prove, or None if no cell has one. Doubt is an error."""
    texts = [j for j in used if is_text(chunk.columns[j].type)]
    if not texts:
        return None
    pieces = [piece for j in texts for piece in as_string(chunk.columns[j]).chunks]
    cells = pa.chunked_array(pieces, pa.string()).combine_chunks()
    marked = {mark: cells.filter(pc.match_substring(cells, mark)) for mark in ",."}
    votes = {}
    for mark, pattern in ((".", _CERTAIN.format(r"\.", ",")), (",", _CERTAIN.format(",", r"\."))):
        pool = marked["."][:10_000] if not len(marked[","]) and delimiter != ";" else cells
        votes[mark] = pc.sum(pc.match_substring_regex(pool, _PADDED.format(pattern))).as_py() or 0
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Semicolons come from places where 1.234 is a thousand and more.
    pattern = _PADDED.format(_AMBIGUOUS.format("[.,]" if delimiter == ";" else ","))
    for j in texts if len(marked[","]) or delimiter == ";" else ():
        doubtful = pc.indices_nonzero(pc.match_substring_regex(chunk.columns[j].cast(pa.string()), pattern))
        if len(doubtful):
            row = doubtful[0].as_py()
            raise DataError(
                f"{chunk.place(row)}, column {quote(names[j])}: {quote(chunk.columns[j][row].as_py())} could "
                "have a decimal mark or a thousands separator. Give --decimal ',' or --decimal '.'."
            )
    return None
