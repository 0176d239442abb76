"""What is true of a query before any diagram is built: its simplest logic, its modules, its monotonicity."""
