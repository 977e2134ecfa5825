"""Data: its shapes, data set plugins, decoding and downloads."""
