"""How each class of node is evaluated."""

from relang.semantics.values.expansions import EXPANSIONS
from relang.semantics.values.operators import OPERATORS
from relang.semantics.values.references import REFERENCES

RULES = REFERENCES | OPERATORS | EXPANSIONS
