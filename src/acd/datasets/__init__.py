"""From files and addresses to a matrix with labels."""
