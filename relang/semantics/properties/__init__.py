"""Properties of components. One beside the law is a file here that defines `TRAITS`, and its line in `known.py`."""
