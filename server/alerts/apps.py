from importlib import import_module

from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "server.alerts"

    def ready(self) -> None:
        import_module("server.alerts.receivers")
