"""The sensor node: watches one room and reports to the server. It never imports Django."""
