"""What the public functions return: tables, a summary, and methods to plot and save them."""
