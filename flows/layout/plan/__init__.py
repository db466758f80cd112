"""Planning: what is matched and what is symmetric, and the blocks that follow from it."""
