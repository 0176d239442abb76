"""Readers of files other than `.rel`, which go straight to the IR, and writers from the IR."""
