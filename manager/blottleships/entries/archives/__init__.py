"""Zip files, tar files and folders from strangers: reading them, and unpacking them safely."""
