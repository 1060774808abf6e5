"""The results folder: append-only files of JSON lines, and the records that they add up to."""
