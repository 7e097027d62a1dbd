"""The sensor nodes: their tokens, their state and their set-up."""
