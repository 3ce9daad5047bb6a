"""Installs the wheel into a clean, read-only environment outside the checkout, and uses it.

    ./run python .ci/wheel.py            # or give what to install, such as git+file:///path/to/lattice-mt

The locked dependencies, and the kernels that the tests compiled, are borrowed from this environment.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import urllib.request
import venv
from pathlib import Path

from numba.core.caching import UserWideCacheLocator

ROOT = Path(__file__).resolve().parents[1]
# Root may write anywhere, unless it gives up that power.
AS_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.getuid() == 0 else []


def install(source: str | None, scratch: Path) -> Path:
    """Returns the folder of the installed package."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if source is None:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT], check=True)
        source = str(next(scratch.glob("*.whl")))
    venv.create(scratch / "venv", symlinks=True)
    subprocess.run([*pip, "--python", scratch / "venv/bin/python", "install", "--no-deps", source], check=True)
    packages = next(scratch.glob("venv/lib/*/site-packages"))
    (packages / "locked.pth").write_text(sysconfig.get_path("purelib"))
    return packages / "lattice_mt"


def lend_kernels(package: Path, cache: Path) -> None:
    for file in (ROOT / "lattice_mt").rglob("*.nb[ic]"):
        module = package / file.parents[1].relative_to(ROOT / "lattice_mt") / "__init__.py"
        folder = cache / "numba" / UserWideCacheLocator.get_suitable_cache_subpath(str(module))
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder)


def use(scratch: Path) -> None:
    environment = {"PATH": os.defpath, "HOME": str(scratch), "LANG": "C.UTF-8", "LATTICE_MT_OFFLINE": "1"}
    program, where = [*AS_USER, scratch / "venv/bin/lattice-mt"], {"cwd": scratch, "env": environment, "text": True}
    assert subprocess.run([*AS_USER, "touch", scratch / "venv/proof"], capture_output=True).returncode, "not read-only"
    for expected, *arguments in [
        ("猫", "translate", "Tôi thích mèo."),  # which trains the starter model
        ("학교", "translate", "--from", "ja", "--to", "ko", "学校に行きます。"),
        ("도왔다", "conjugate", "돕다", "었+다"),
    ]:
        done = subprocess.run([*program, *arguments], capture_output=True, **where)
        assert done.returncode == 0 and expected in done.stdout, (arguments, done.stdout, done.stderr)
    server = subprocess.Popen(
        [*program, "serve", "--port", "0"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **where
    )
    try:
        address = next(found[0] for line in server.stdout if (found := re.search(r"http://[\w.]+:\d+", line)))
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        assert b"app.js" in fetch(address, timeout=60).read()
        assert json.load(fetch(f"{address}/api/openapi.json", timeout=60))["paths"]
    finally:
        server.terminate()
        server.wait()


def main() -> None:
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder).resolve()
        package = install(sys.argv[1] if sys.argv[1:] else None, scratch)
        lend_kernels(package, scratch / ".cache")
        subprocess.run(["chmod", "-R", "a-w", scratch / "venv"], check=True)
        use(scratch)
    print("The installed package translates, conjugates and serves.")


if __name__ == "__main__":
    main()
