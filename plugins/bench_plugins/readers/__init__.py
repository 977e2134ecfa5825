"""Readers of users' files.

`formats` recognises a file and parses it. A plain table is split by `tables`, given its layout by
`layout`, and read by `body`. The plugins, in `graphs`, `matrices` and `tag_files`, turn the result
into the shape that an objective needs.
"""
