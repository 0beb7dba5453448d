"""From a learning platform's "download all" to a folder of entries."""
