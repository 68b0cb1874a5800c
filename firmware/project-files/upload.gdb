# Load the image through the gdb server that is connected, check it and start it.
load
compare-sections
monitor system_reset
detach
