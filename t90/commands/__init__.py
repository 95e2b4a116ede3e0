"""Each command parses, calls and prints. Heavy imports wait inside the commands, so that help comes at once."""
