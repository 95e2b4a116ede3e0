"""One procedure for each protocol, made of the routines that they share."""
