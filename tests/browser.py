"""Opening a report in headless Chromium."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--enable-logging=stderr",
    "--virtual-time-budget=60000",
]
# Runs the test's script once every chart is drawn, and hands back its answer through the console.
_PROBE = """<script>
const waiting = setInterval(async () => {
  if (!document.body.dataset.ready) return;
  clearInterval(waiting);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const answer = await (async () => { %s })();
  console.log("ANSWER" + JSON.stringify(answer ?? null) + "END");
}, 50);
</script>"""


def open_page(path, screenshot=None, script="", size=(1280, 5200)):
    """Draw the page, fail on any console message, and return what the JavaScript returns."""
    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        pytest.skip("there is no chromium on PATH to open the report in")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        page = Path(folder, "page.html")
        page.write_text(Path(path).read_text("utf-8") + _PROBE % script, "utf-8")
        command = [
            chromium,
            *_FLAGS,
            *["--no-sandbox"] * as_root,
            f"--user-data-dir={folder}/profile",
            f"--window-size={size[0]},{size[1]}",
            f"--screenshot={screenshot}" if screenshot else "--dump-dom",
            page.as_uri(),
        ]
        log = subprocess.run(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, timeout=240, check=True
        ).stderr.decode()
    messages = [line for line in log.splitlines() if ":CONSOLE" in line and "ANSWER" not in line]
    assert not messages, "\n".join(messages)
    answer = re.search(r"ANSWER(.*)END", log)
    assert answer, "the page never finished drawing"
    return json.loads(answer[1])
