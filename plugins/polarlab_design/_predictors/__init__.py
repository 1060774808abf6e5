"""Cheap predictions of the two ways in which a list decoder fails.

It may lose the sent path among too many others (`competing_paths`, `list_failures`), or prefer a
low-weight codeword, as ML would (`union_bound`, `word_lists`).
"""
