"""The command line. `commands` reads the arguments, and `output` prints the results."""
