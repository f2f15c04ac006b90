"""Files, examples and polynomial features: the one path from a user's data to a matrix."""

from clkit.data.errors import DataError
from clkit.data.features.coded import Coded
from clkit.data.features.dataset import Block, Dataset, scale_notice
from clkit.data.features.encoder import Column, Encoder
from clkit.data.features.frames import encode_frame, learn_frame
from clkit.data.generated.examples import EXAMPLES, example_table, load_example, paper_rows
from clkit.data.generated.expansion import expand, monomial_names
from clkit.data.memory import require_memory
from clkit.data.options import ReadOptions
from clkit.data.read import list_columns, read_coded, read_dataset, read_features, read_table
from clkit.data.stream import BlockStream, can_stream, should_stream

Schema = Encoder

__all__ = [
    "EXAMPLES",
    "Block",
    "BlockStream",
    "Coded",
    "Column",
    "DataError",
    "Dataset",
    "Encoder",
    "ReadOptions",
    "Schema",
    "can_stream",
    "encode_frame",
    "example_table",
    "expand",
    "learn_frame",
    "list_columns",
    "load_example",
    "monomial_names",
    "paper_rows",
    "read_coded",
    "read_dataset",
    "read_features",
    "read_table",
    "require_memory",
    "scale_notice",
    "should_stream",
]
