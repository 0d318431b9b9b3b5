"""The pages on which curators review: the only routes that write."""
