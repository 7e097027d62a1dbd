"""The Steadyhome server: a Django project with an app per subject."""

# Imported here so that every shared task binds to this Celery app.
from server.celery import app as celery_app

__all__ = ["celery_app"]
