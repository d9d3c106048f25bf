"""The wheel, unpacked away from the checkout, runs the demo from its own files."""

import os
import re
import signal
import subprocess
import sys
import zipfile
from urllib.request import urlopen

from tests.support.archive import ROOT, ended, records_of, valid_response


def test_the_demo_runs_from_a_wheel(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    (scratch := tmp_path / "scratch").mkdir()
    demo = subprocess.Popen(
        [sys.executable, "-m", "provider.cli", "demo", "--port", "0"],
        cwd=site,
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        encoding="utf-8",
        start_new_session=True,
    )
    with ended(demo):
        addresses = []
        while not any("prefix=oai_dc" in each.lower() for each in addresses):
            line = demo.stdout.readline()
            assert line, "the demo ended"
            addresses += re.findall(r"http://[!-~]+", line)
        for address in addresses:
            with urlopen(address) as response:
                content = response.read()
        assert "imh/06-21-15-001-01" in dict(records_of(valid_response(content)))
        demo.send_signal(signal.SIGINT)
        demo.wait()
    assert list(scratch.iterdir()) == []
