"""What is checked: topologies, protocols, the radio and runs, all on plain values."""
