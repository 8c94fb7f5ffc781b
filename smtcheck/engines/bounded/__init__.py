"""The symbolic engine: searches and proofs on the unrolled circuit."""
