"""Batched arithmetic on the IR's expressions: values, bounds over a box, and bounds on derivatives."""
