"""From bytes to rows of text. The format is told by the content, never by the file's name."""
