"""Results as people read them: in sentences, on a terminal, as figures and as pages."""
