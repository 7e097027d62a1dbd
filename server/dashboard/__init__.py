"""The pages that family and nurses watch."""
