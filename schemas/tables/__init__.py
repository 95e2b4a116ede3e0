"""One reader for every table that people bring."""
