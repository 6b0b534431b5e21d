"""Random inputs, sampling designs, the block runner and sample statistics."""
