"""One game and one match, over two players."""
