"""What headings, marks and levels of skill mean, in several languages."""
