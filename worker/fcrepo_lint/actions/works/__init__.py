"""What the page does with one work: reading its members from Fedora, and having it checked again."""
