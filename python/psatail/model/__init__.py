"""What a model says, and its lowering to logic and expressions. Knows no file format."""
