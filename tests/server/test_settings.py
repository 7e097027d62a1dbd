import pytest

from tests.support.command import manage


@pytest.mark.parametrize(
    ("name", "value", "named"),
    [
        ("PUBLIC_URL", "care.example.org", "PUBLIC_URL"),
        ("PUBLIC_URL", "https://example.org/care", "PUBLIC_URL"),
        ("EMAIL_URL", "smtp://me:hunter2@mail:port", "EMAIL_URL"),
        ("DATABASE_URL", "mysql://me:hunter2@db/x", "DATABASE_URL"),
        ("DATABASE_URL", "postgres://me:hunter2@db/x", "REDIS_URL"),
        ("TWILIO_AUTH_TOKEN", "hunter2", "TWILIO_FROM"),
        ("CLIP_RETENTION_DAYS", "0", "CLIP_RETENTION_DAYS"),
        ("STEADYHOME_DATA", __file__, "STEADYHOME_DATA"),
    ],
)
def test_a_bad_setting_stops_the_start_and_is_named(tmp_path, name, value, named):
    result = manage(tmp_path, "check", **{name: value})
    assert result.returncode == 1 and named in result.stderr
    assert "hunter2" not in result.stderr and "Traceback" not in result.stderr


def test_with_https_the_deployment_check_is_clean(tmp_path):
    strict = ["check", "--deploy", "--fail-level", "WARNING"]
    result = manage(tmp_path, *strict, PUBLIC_URL="https://care.example.org")
    assert result.returncode == 0, result.stderr
