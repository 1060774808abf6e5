"""Users' files: reading them as editors, spreadsheets and programs save them; writing safely."""

from polarlab._inputs import mark_input
from polarlab.textfiles._decoding import decode_text, read_text
from polarlab.textfiles._json import json_in
from polarlab.textfiles._row import Row
from polarlab.textfiles._stored import named_arrays, stored_arrays
from polarlab.textfiles._tables import Table, tables
from polarlab.textfiles._titles import check_titles
from polarlab.textfiles._tokeniser import read_rows
from polarlab.textfiles._writing import refuse_input, writing

__all__ = [
    "Row",
    "Table",
    "check_titles",
    "decode_text",
    "json_in",
    "mark_input",
    "named_arrays",
    "read_rows",
    "read_text",
    "refuse_input",
    "stored_arrays",
    "tables",
    "writing",
]
