"""The language of models: particles and their states, and expressions in their operators."""
