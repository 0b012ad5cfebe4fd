"""Nuclear models from one small file, each solved by two methods."""
