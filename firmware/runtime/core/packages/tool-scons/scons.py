"""Start the SCons that is installed beside PlatformIO, which would otherwise download one."""

import sys

try:
    from SCons.Script import main
except ImportError:
    sys.exit(f"SCons is missing. Install it with: {sys.executable} -m pip install scons")

main()
