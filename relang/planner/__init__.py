"""From a query's structure to a backend, with the reasons."""
