"""Reads the files that people keep codes in.

A format (`text`, `alist`, NumPy's or MATLAB's) gives arrays of numbers. `names` picks one, and
`columns` a part of a table. A meaning (`sets`, `orders`, `matrices`, `words`) turns that into a
code or an order. `native` and `subcode` read formats that state a whole code. `dispatch` ties
these together.
"""
