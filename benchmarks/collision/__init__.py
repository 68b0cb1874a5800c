"""Two published models of aircraft collision avoidance, solved by dynamic programming.

Both are by Kyle Julian and Mykel Kochenderfer of the Stanford Intelligent Systems Laboratory
(github.com/sisl/HorizontalCAS and github.com/sisl/VerticalCAS, under the MIT licence). Lengths are
in feet and a step of the models is one second.
"""
