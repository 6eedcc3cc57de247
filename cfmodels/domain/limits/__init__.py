"""One file for each limit that a plant can name."""
