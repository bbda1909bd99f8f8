"""What a twin's equations imply about chance. Nothing here draws a random number."""
