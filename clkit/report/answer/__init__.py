"""A table's groups as an analyst reads them: in words, in a terminal, on a web page, and in files."""
