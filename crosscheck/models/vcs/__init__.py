"""The method `vcs`: reduced matrices at fixed L, in seniority bases from `so5vcs`."""
