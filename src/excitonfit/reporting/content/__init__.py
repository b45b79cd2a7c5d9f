"""What is said about a result, in no format yet."""
