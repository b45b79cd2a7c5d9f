"""From the bytes of a binary file to its cells or arrays."""
