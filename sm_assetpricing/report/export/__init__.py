"""The writers of each format, imported when first used."""
