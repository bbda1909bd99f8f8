"""The forms in which networks are saved, and telling them apart by their content."""
