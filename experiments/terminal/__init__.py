"""What commands and study scripts share: options, printing and refusals. It loads at once."""
