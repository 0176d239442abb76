"""Tables: `grid` and `numbers` read any of them, and `columns` and `entries` those that give failure data."""
