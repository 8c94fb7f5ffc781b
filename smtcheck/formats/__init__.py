"""Files that smtcheck reads and writes."""
