"""Machine code for a whole network, made from the intermediate form by LLVM."""
