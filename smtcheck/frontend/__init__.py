"""From a protocol's Python to its intermediate form: loading, guards and tracing."""
