"""What people look at: the terminal view, the live page and the report."""
