"""One Processing algorithm to a file. The provider finds them here by itself."""
