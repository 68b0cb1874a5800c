"""Map the checkout's top-level folders into the one package `exactree`, and find its C."""

from pathlib import Path

from setuptools import Extension, find_packages, setup

SUBPACKAGES = ("codegen", "controller", "examples", "firmware", "learner", "support", "templates")
TOP_FOLDERS = {"exactree": "pipeline"} | {f"exactree.{name}": name for name in SUBPACKAGES}
FOLDERS = {top: Path(folder) for top, folder in TOP_FOLDERS.items()} | {
    f"{top}.{name}": Path(folder, *name.split("."))
    for top, folder in TOP_FOLDERS.items()
    for name in find_packages(folder)
}


def extension(package: str, native: Path) -> Extension:
    """A package's `native/` folder holds its inner loops, and becomes its module `_native`."""
    return Extension(
        f"{package}._native",
        sources=sorted(map(str, native.glob("*.c"))),
        depends=sorted(map(str, native.glob("*.h"))),
        libraries=["m"],
        py_limited_api=True,
        # Without fused multiply-add, every processor rounds alike.
        extra_compile_args=["-O3", "-ffp-contract=off"],
    )


setup(
    package_dir=TOP_FOLDERS,
    packages=list(FOLDERS),
    ext_modules=[
        extension(package, folder / "native")
        for package, folder in FOLDERS.items()
        if (folder / "native").is_dir()
    ],
)
