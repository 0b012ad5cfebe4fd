"""Memory and cores, workers, progress, caches and the console."""
