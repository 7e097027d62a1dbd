from datetime import timedelta

from django.utils import timezone

from server.core.workers import periodic
from server.watchdog import rounds
from server.watchdog.models import Outage

OUTAGES_KEPT_FOR = timedelta(days=400)


@periodic(rounds.EVERY_S)
def watch_rooms() -> None:
    rounds.run_round()


@periodic(3600)
def forget_old_outages() -> None:
    Outage.objects.filter(ended_at__lt=timezone.now() - OUTAGES_KEPT_FOR).delete()
