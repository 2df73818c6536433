"""scripts/test-debian checks its suite before it asks for root's rights or builds anything."""

import os
import subprocess

import pytest

from support.package import ROOT

USAGE = "Usage: scripts/test-debian SUITE [pytest arguments]"


def call(arguments, cache):
    command = [ROOT / "scripts" / "test-debian", *arguments]
    environment = {**os.environ, "XDG_CACHE_HOME": str(cache)}
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=10)


@pytest.mark.parametrize("arguments", [[], ["bookworm"], ["13"], ["-q", "forky"], ["tests/ui"]])
def test_anything_but_a_known_suite_gets_the_usage(arguments, tmp_path):
    done = call(arguments, tmp_path)
    assert done.returncode == 2
    assert USAGE in done.stderr and "trixie" in done.stderr and "forky" in done.stderr
    assert not arguments or f"There is no suite “{arguments[0]}”" in done.stderr
    assert not list(tmp_path.iterdir())


def test_help_is_no_error(tmp_path):
    done = call(["--help"], tmp_path)
    assert done.returncode == 0 and USAGE in done.stdout
