"""Hydrophore's controller. Of its Python names, only `api` and `calculations` are public."""

__version__ = "0.4.0"
