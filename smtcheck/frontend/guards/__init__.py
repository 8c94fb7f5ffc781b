"""What a protocol file is compiled with, so that no symbolic value leaves it unseen."""
