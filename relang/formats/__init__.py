"""Readers of files other than `.rel`. They go straight to the IR."""
