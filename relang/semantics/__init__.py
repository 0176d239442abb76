"""From syntax trees to the IR: names, units, types and arrays. `compile.py` is the pipeline."""
