"""The paper's methods, carried over to blocks and to the other losses."""
