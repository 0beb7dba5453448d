"""What we ask of the operating system: cores, open files, ports and helper processes."""
