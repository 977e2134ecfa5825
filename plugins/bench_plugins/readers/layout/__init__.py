"""Decides the layout of a plain table: which rows and columns are data, and what the others are.

Nothing else does. A choice is made from the first rows, is noted in the file's account, and comes
with a warning if another is plausible.
"""
