"""From `.rel` text to a syntax tree."""
