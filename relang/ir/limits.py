"""Limits on input, far above real models. `docs/limits.md` lists them for users."""

FILE_BYTES = 100_000_000
FILE_LINES = 5_000_000
TOKENS = 5_000_000
SYNTAX_ERRORS = 1_000
NESTING = 500
COMPONENTS = 500_000
EXPANSION_STEPS = 2_000_000
DECIMAL_EXPONENT = 300
