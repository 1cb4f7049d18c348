"""The distribution of a pool's loss under any factor model."""
