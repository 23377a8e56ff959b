import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize(("chosen", "expected"), [(None, "ΔN".encode()), ("cp1252", b"?N")])
def test_a_pipe_gets_utf_8_unless_the_user_chose_otherwise(chosen, expected):
    # Like a Windows code page, this locale has no Δ.
    environment = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    environment["PYTHONIOENCODING"] = chosen or ""
    words = [sys.executable, "-m", "geocontour", "site", "--help"]
    assert expected in subprocess.run(words, env=environment, capture_output=True).stdout
