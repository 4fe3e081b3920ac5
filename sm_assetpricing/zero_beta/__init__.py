"""The zero-beta model."""
