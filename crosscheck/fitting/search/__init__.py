"""The search for the lowest chi-squared, by the method `vcs`, and the errors at its end."""
