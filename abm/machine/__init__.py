"""What the machine offers: its free memory, and compiled code kept on its disk."""
