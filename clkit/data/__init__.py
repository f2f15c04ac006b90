"""Files, examples and polynomial features: the one path from a user's data to a matrix."""

from .dataset import Block, Dataset, ReadOptions, scale_notice
from .errors import DataError
from .examples import EXAMPLES, load_example, paper_rows
from .expansion import expand, monomial_names
from .memory import require_memory
from .read import list_columns, read_dataset, read_features
from .schema import Column, Schema
from .stream import BlockStream, can_stream, should_stream

__all__ = [
    "EXAMPLES",
    "Block",
    "BlockStream",
    "Column",
    "DataError",
    "Dataset",
    "ReadOptions",
    "Schema",
    "can_stream",
    "expand",
    "list_columns",
    "load_example",
    "monomial_names",
    "paper_rows",
    "read_dataset",
    "read_features",
    "require_memory",
    "scale_notice",
    "should_stream",
]
