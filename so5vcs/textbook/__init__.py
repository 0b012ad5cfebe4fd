"""The paper's own route, step by step, for small irreps."""
