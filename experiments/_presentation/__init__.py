"""From numbers to words, tables and figures, in the terminal and in files."""
