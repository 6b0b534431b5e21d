"""The typed document, which says what a model says, and its edits. Knows no file format."""
