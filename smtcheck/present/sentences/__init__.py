"""Results in words, for the terminal and the report alike. Users' text is left for the caller to escape."""
