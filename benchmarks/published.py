"""Figures from Jüngermann, Křetínský and Weininger, "Algebraically Explainable Controllers"."""

# The smallest binary tree among all the paper's strategies.
PAPER_NODES = {
    "cruise_250": 11,
    "cruise_300": 13,
    "cartpole": 169,
    "10rooms": 49,
    "dcdc": 129,
    "helicopter": 3769,
    "triangle-tireworld.9": 17,
    "pacman.5": 37,
    "rectangle-tireworld.11": 481,
    "firewire_abst.3.rounds": 25,
    "rabin.3": 23,
    "ij.10": 141,
    "blocksworld.5": 513,
    "cdrive.10": 2089,
    "consensus.2.disagree": 33,
    "csma.2-4.some_before": 65,
    "elevators.a-11-9": 1919,
}

# Its axis-aligned trees, by entropy.
PAPER_AXIS_NODES = {"cruise_250": 869, "dcdc": 271, "10rooms": 17297}

# Its tables from continuous plants, as opposed to those from probabilistic model checking.
CYBER_PHYSICAL = ("cruise_250", "cruise_300", "cartpole", "10rooms", "dcdc", "helicopter")
