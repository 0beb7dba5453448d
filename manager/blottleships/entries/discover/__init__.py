"""Finding the bots in files and folders, and how each is built and run. Nothing is run."""
