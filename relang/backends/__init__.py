"""One module for each method. Each has `refusal(subject)`, which says why it cannot answer, and `solve(subject)`."""
