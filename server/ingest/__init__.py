"""The nodes' websocket: hands each message to the app it concerns."""
