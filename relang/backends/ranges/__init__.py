"""What the exact range methods share: regions of the module tree, and the search for each end."""
