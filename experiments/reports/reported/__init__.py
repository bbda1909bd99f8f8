"""What the commands for reported data print and write."""
