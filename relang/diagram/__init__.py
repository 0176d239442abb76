"""Decision diagrams: building them on an engine, and all arithmetic on their flat form."""
