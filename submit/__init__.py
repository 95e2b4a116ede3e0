"""From the logbook to the package, and from packages to the results of a comparison."""
