"""The pilot's arithmetic: from the results of several laboratories to the differences between them."""
