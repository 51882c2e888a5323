"""The compiled shapes that atoms ground to, which label cells and bound risks.

A new shape is a file like `polygon.py`, a number in `table.py` and a branch in each function of
`dispatch.py`. Nothing outside this folder reads the table's columns.
"""
