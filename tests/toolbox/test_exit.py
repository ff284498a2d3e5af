import subprocess
import sys
from pathlib import Path


def test_failed_runs_keep_no_layer_alive_and_the_script_exits_cleanly(tmp_path):
    script = Path(__file__).parents[1] / "helpers" / "refused_script.py"
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    grid, knots, fault, alive = done.stdout.splitlines()
    assert "PIXEL_SIZE" in grid
    assert "No given knot" in knots
    assert fault.startswith("TypeError")
    assert alive == "0 layers"
