from tests.support.dispatch import clock, plan  # noqa: F401
