"""The way to the server: a durable outbox, and the websocket that empties it."""
