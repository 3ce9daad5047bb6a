"""Installs the wheel into a clean, read-only environment outside the checkout, and uses it.

    ./run python .ci/wheel.py            # or give what to install, such as git+file:///path/to/lattice-mt

The locked dependencies, but for the optional ones, and the kernels that the tests compiled, are borrowed from this
environment.
"""

import json
import os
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
OPTIONAL_MODULES = ("distributed", "kenlm", "spacy")


def install(source: str | None, scratch: Path) -> Path:
    """Returns the folder of the installed package."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if source is None:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT], check=True)
        source = str(next(scratch.glob("*.whl")))
    venv.create(scratch / "venv", symlinks=True)
    subprocess.run([*pip, "--python", scratch / "venv/bin/python", "install", "--no-deps", source], check=True)
    packages = next(scratch.glob("venv/lib/*/site-packages"))
    lend_dependencies(scratch / "locked")
    (packages / "locked.pth").write_text(str(scratch / "locked"))
    return packages / "lattice_mt"


def lend_dependencies(folder: Path) -> None:
    folder.mkdir()
    for installed in Path(sysconfig.get_path("purelib")).iterdir():
        if not installed.name.startswith(OPTIONAL_MODULES):
            (folder / installed.name).symlink_to(installed)


def lend_kernels(package: Path, cache: Path) -> None:
    for file in (ROOT / "lattice_mt").rglob("*.nb[ic]"):
        module = package / file.parents[1].relative_to(ROOT / "lattice_mt") / "__init__.py"
        folder = cache / "numba" / UserWideCacheLocator.get_suitable_cache_subpath(str(module))
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder)


def start(scratch: Path, *arguments: str) -> subprocess.Popen[str]:
    environment = {"PATH": os.defpath, "HOME": str(scratch), "LANG": "C.UTF-8", "LATTICE_MT_OFFLINE": "1"}
    command = [*AS_USER, scratch / "venv/bin/lattice-mt", *arguments]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=scratch, env=environment, text=True, stdout=pipe, stderr=pipe)


def check_main_jobs(scratch: Path) -> None:
    for expected, *arguments in [
        ("猫", "translate", "Tôi thích mèo."),  # which trains the starter model
        ("학교", "translate", "--from", "ja", "--to", "ko", "学校に行きます。"),
        ("도왔다", "conjugate", "돕다", "었+다"),
    ]:
        process = start(scratch, *arguments)
        out, err = process.communicate()
        assert process.returncode == 0 and expected in out, (arguments, out, err)


def check_missing_extras(scratch: Path) -> None:
    (scratch / "pairs.txt").write_text("the cat ||| le chat\n")
    (scratch / "words.tsv").write_text("ja\ten\n猫\tcat\n", "utf-8")
    (scratch / "english.kenlm").write_text("mmap lm")  # how a KenLM binary begins
    for extra, *arguments in [
        ("cluster", "align", "pairs.txt", "--cluster", "local"),
        ("parse", "align", "pairs.txt", "--parse", "ja", "ja"),  # we ship no Japanese parser
        ("kenlm", "patch", "--dict", "words.tsv", "--lm", "english.kenlm", "a 猫"),
    ]:
        process = start(scratch, *arguments, "--quiet")
        _, err = process.communicate()
        assert process.returncode == 2 and f"[{extra}]" in err and "Traceback" not in err, (arguments, err)


def check_serving(scratch: Path) -> None:
    server = start(scratch, "serve", "--port", "0")
    try:
        address = server.stdout.readline().strip()
        assert address, server.stderr.read()
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        assert b"app.js" in fetch(address, timeout=60).read()
        assert json.load(fetch(f"{address}api/openapi.json", timeout=60))["paths"]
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
        writing = subprocess.run([*AS_USER, "touch", scratch / "venv/proof"], capture_output=True)
        assert writing.returncode, "the environment is not read-only"
        check_main_jobs(scratch)
        check_missing_extras(scratch)
        check_serving(scratch)
    print("The installed package translates, conjugates, serves, and names its missing extras.")


if __name__ == "__main__":
    main()
