from django.apps import AppConfig


class AssessmentsConfig(AppConfig):
    name = "server.assessments"

    def ready(self) -> None:
        from server.assessments import receivers  # noqa: F401
