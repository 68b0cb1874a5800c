"""Map the checkout's top-level folders into the one package `exactree`."""

from setuptools import find_packages, setup

SUBPACKAGES = ("codegen", "controller", "examples", "firmware", "learner", "support", "templates")
FOLDERS = {"exactree": "pipeline"} | {f"exactree.{name}": name for name in SUBPACKAGES}

setup(
    package_dir=FOLDERS,
    packages=[
        *FOLDERS,
        *(f"{top}.{name}" for top, folder in FOLDERS.items() for name in find_packages(folder)),
    ],
)
