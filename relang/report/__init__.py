"""Results as one HTML page, as pictures, and in a notebook."""
