import pytest
from django.core.management import CommandError, call_command


@pytest.mark.parametrize("name", ["fall.mp4", "fall.npz"])
def test_the_demo_refuses_a_damaged_recording_before_it_starts(tmp_path, name):
    (tmp_path / name).write_text("not a recording")
    with pytest.raises(CommandError, match=f"Cannot replay .*{name}: the .* is damaged"):
        call_command("demo", "--no-browser", "--replay", tmp_path / name)


def test_the_demo_refuses_a_missing_recording(tmp_path):
    with pytest.raises(CommandError, match="no recording at"):
        call_command("demo", "--no-browser", "--replay", tmp_path / "absent.mp4")
