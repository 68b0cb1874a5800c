# Load the image through the gdb server that is connected, and check it. An error ends the script.
load
compare-sections
set $loaded = 1
