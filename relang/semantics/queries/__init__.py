"""Queries. A new kind is a file here that defines `KINDS`, and its line in `kinds.py`."""
