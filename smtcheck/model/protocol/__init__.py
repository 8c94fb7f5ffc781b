"""The API that a protocol fills in."""
