from datetime import timedelta

from django.utils import timezone

from server.core.workers import periodic
from server.nodes.models import Lease, Node, PairingCode, PairingGuess, Receipt
from server.nodes.pairing import GUESS_WINDOW

RECEIPT_LIFETIME = timedelta(days=3)  # a node sends again as soon as it is back


@periodic(600)
def forget_expired() -> None:
    now = timezone.now()
    Lease.objects.filter(expires_at__lt=now).delete()
    PairingCode.objects.filter(expires_at__lt=now).delete()
    PairingGuess.objects.filter(at__lt=now - GUESS_WINDOW).delete()
    Receipt.objects.filter(at__lt=now - RECEIPT_LIFETIME).delete()
    Node.objects.filter(leases=None).exclude(positions_m=[]).update(positions_m=[])
