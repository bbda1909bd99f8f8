"""What the twins are built from."""
