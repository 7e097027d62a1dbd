import subprocess
import sys

import pytest

from sensor_node.cli import main

COMMANDS = ["detect", "doctor", "pair", "record", "run", "service"]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"steadyhome-node {command}" in capsys.readouterr().out


def test_listing_the_commands_imports_none_of_them():
    command = [sys.executable, "-X", "importtime", "-m", "sensor_node", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in result.stdout for name in COMMANDS)
    assert "numpy" not in result.stderr
