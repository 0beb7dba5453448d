"""From a stranger's files to a command: recognising, hashing, building and confining them."""
