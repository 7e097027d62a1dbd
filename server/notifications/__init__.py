"""Messages to people, and the providers that carry them."""
