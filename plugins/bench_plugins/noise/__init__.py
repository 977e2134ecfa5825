"""Noise within a band, after Zheng, Chan, Loukides and Li (2021), and sampled noise."""
