"""What the twins read off the network itself: places, types of edge, and groups."""
