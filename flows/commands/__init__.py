"""One module for each command, or family of commands, of the command line."""
