"""The immutable form of a model, which is all that the front end and the backends know of each other."""
