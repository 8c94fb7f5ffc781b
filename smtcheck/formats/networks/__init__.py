"""Networks as users keep them: tables, simulator files and testbed traces."""
