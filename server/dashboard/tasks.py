from server.core.workers import periodic
from server.dashboard import weekly


@periodic(every_s=600)
def send_weekly_emails() -> None:
    weekly.send_due_summaries()
