"""Reads the fault-tree and stochastic layers of the Open-PSA Model Exchange Format."""

from relang.formats.openpsa.reader import read_open_psa

__all__ = ["read_open_psa"]
