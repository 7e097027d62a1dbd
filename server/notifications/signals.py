"""News for the apps that queue messages. Each is sent inside the transaction that records it."""

from django.dispatch import Signal

message_changed = Signal()  # message, and refused: whether its address just failed for good
text_received = Signal()  # phone, text, sent_at
key_pressed = Signal()  # message; a receiver returns the sentence to speak
