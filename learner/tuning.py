"""The constants of the default search, each with what it trades.

None of them bears on exactness: every tree is checked against every state. They trade the size of
the tree against the time that it takes to find.

How they were chosen is not on record: they came in with the search, and its history shows no
experiment or derivation for any. The controllers of docs/benchmarks.md were at hand then, so none
counts as held out. Take each as a value that works, not as an optimum. docs/learner.md says which
of them matter when halved or doubled. A change to any may change trees; `make bench` shows how.
"""

# The budget. Work is counted, not timed, so that a tree never depends on the clock.

BUDGET = 30_000_000_000
"""Work for growing the first tree at the default effort. After it, nodes get plain thresholds."""
EFFORT_FACTOR = 3
"""What each step of `--effort` multiplies the budgets by."""
FLASH_TRY_DIVISOR = 20
"""Polynomials save flash only where a few do the job, which soon shows. So the flash objective
first tries them with this fraction of the budget. More gives up sooner, and so more often."""
FLASH_TRY_WORK_PER_ROW = 3000
"""Added to that try for each row, so that a large table is not given up for its size alone."""
FLASH_TRY_MAX_ROWS = 2_000_000
"""Rows beyond this add nothing, which bounds the time lost where polynomials do not help."""
SECOND_TRY_MIN_SHARE = 0.1
"""The share of the rows that the first try must bring to a leaf to earn a second."""
SECOND_TRY_DIVISOR = 4
"""The second try adds this fraction of the budget."""
MIN_THRESHOLDS_PER_POLYNOMIAL = 24
"""The second try ends once it needs over this fraction of the leaves of a tree of thresholds."""
REPAIR_DIVISOR = 10
"""The fraction of BUDGET for regrowing the leaves that are wrong outside the boundary sample."""


class Work:
    """What operations are charged, in steps of roughly a nanosecond. Only the ratios matter."""

    CALL = 35_000  # every charge: the small array operations around it
    SPLIT_ROW = 20  # sending a row to a child
    ROUTE_ROW = 100  # sending a row to its leaf
    SUM_ROW = 4  # evaluating a sum on a row, beside 1 for each term
    SWEEP_ROW = 25  # the same with a search for its threshold
    PROPOSAL_TERM = 10  # a term of a user's predicate on a row, or a test for one category
    SORT_ROW = 30  # sorting or regrouping a row
    AXIS_ROW, AXIS_COLUMN = 6, 50  # the best threshold on one variable
    NATIVE_CELL, NATIVE_NODE = 60, 1500  # a whole subtree of thresholds
    FIT_LABEL = 2000  # preparing a node's fits, for each label
    KNOWN_OBSTACLE = 4000  # recalling that a separation is impossible
    ROUND_CELL, ROUND_TERM = 20, 4000  # rounding multiples of a fit
    BOX_CELL = 20  # a feature of a row, in choosing where to cut a box
    REBUILD_ROW, REBUILD_LEAF = 500, 1_000_000  # forecast: a row on each level, and a leaf


# Shrinking the table.

MIN_MERGED_SHARE = 0.1
"""A variable that no label depends on is dropped if that merges this share of the rows. One that
merges fewer mostly follows from the others, and may give better splits than they do."""
SAMPLE_FROM_ROWS = 20_000
"""Larger tables are searched on their boundary sample: quicker, but the tree may need repair."""
MAX_SAMPLE_SHARE = 0.5
"""A sample that is a larger share of the table saves too little to be worth the repairs."""
INTERIOR_STRIDE = 251
"""Every so many rows join the sample, against wrong islands. A prime, so it follows no grid."""
REPAIR_ROUNDS = 12
"""Rounds of refitting before the rows that are still wrong get thresholds, which costs nodes."""
FIRST_REPAIR_ROWS = 2000
"""Wrong rows that join the sample in the first round; each round doubles it."""

# Growing.

EVEN_FROM_DEPTH = 200
"""From here on each side gets an eighth of the rows: peeling single rows takes quadratic time."""
WIDE_TABLE_COLUMNS = 512
"""In a wider table, such as a one-hot one, deep nodes look at a window of the columns only."""
WINDOW_FROM_DEPTH = 40
"""How deep such a node is. Less is quicker, and may miss the best threshold."""
WINDOW_COLUMNS = 128
"""The width of that window, with the same trade."""
NATIVE_SUBTREE_CELLS = 400_000
"""Rows times columns up to which thresholds are grown in one C call, which Ctrl-C must wait for."""
BATCH_NODES = 16
"""Nodes split at once. More keeps more threads busy, but overshoots a budget further."""
UNBATCHED_ROWS = 20_000
"""A node with this many rows is split alone, and has all the threads for its own fits."""
THREADED_ROWS = 600
"""Tasks on fewer rows spend their time in the interpreter, and gain nothing from threads."""

# The candidates at one node. For each count, more may find a better split and takes longer.

AXIS_CANDIDATES = 3
"""The best thresholds, each on another variable."""
GROUPED_COLUMNS = 4
"""The categorical variables for which groups of values are tried."""
GROUP_ORDERS = 4
"""A group is a threshold on the values sorted by one label's share; so many labels are tried."""
MAX_MONOMIALS = 130
"""Terms of a fit, which takes cubic time in them. The most telling variables are multiplied."""
MAX_FIT_ROWS = 20_000
"""Rows that a fit sees. Its result is then judged on all."""
MAX_FIT_CELLS = 550_000
"""The same limit for rows times monomials."""
INTERIOR_ROW_WEIGHT = 0.05
"""How likely a fit is to see a row that lies between two of its own label, against any other."""
MAX_TARGETS = 200
"""Groups of labels for which an exact separator is sought."""
CROWDED_CELLS = 4_000_000
"""Past this many rows times labels, small groups are skipped: each would repeat the search."""
SMALL_GROUP_DIVISOR = 30
"""A group is small if it has under this fraction of the rows."""
HINGE_FITS = 6
"""Groups that get an approximate fit, where none can be separated exactly."""
NEWTON_STEPS = 12
"""Steps of such a fit."""
REFINED_FITS = 2
"""The best of those fits are bent so as to split fewer labels."""
MAX_UNITE_FAILURES = 3
"""Labels that bending may fail to bring to one side before it stops."""
MAX_EXTEND_FAILURES = 30
"""Rows in a run that it may fail to bring into a side that has a single label."""
SEPARATION_ROUNDS = 30
"""Times that an exact fit is solved again with the rows that it got wrong."""
MAX_GAP_NARROWING = 4
"""How much narrower an exact fit's gap may be on all rows than on those that it saw. A gap that
is left only by chance needs huge coefficients."""

# Simplifying. For each count, more may give shorter predicates and takes longer.

POOL_ROWS = 3000
"""Rows on which terms are dropped and coefficients rounded before the result is tried on all."""
POOL_ROUNDS = 12
"""Times that the pool may grow by the rows that the result got wrong."""
MAX_NEEDED_TERMS = 16
"""After so many terms have proved necessary, the rest are taken to be."""
REUSED_SUMS = 8
"""Sums of its ancestors that a node tries with a new threshold."""
MAX_SIBLING_LEAVES = 300
"""A larger subtree is not tried on its sibling's rows, which on a chain takes quadratic time."""

# Rebuilding with look-ahead.

MIN_REBUILD_WORK = 40_000_000
"""A round may take twice the work of the first tree, or this if it is more, times its effort."""
QUICK_REBUILD_TRIES = 2
"""All rounds of a quick search together may take the work of so many first tries."""
NODES_PASS_DIVISOR = 5
"""The fraction of a round's budget for the pass that seeks fewer nodes."""
NODES_PASS_DIVISOR_FOR_FLASH = 15
"""The same under the flash objective, where fewer nodes are only a means."""
PRICE_PASS_DIVISOR = 20
"""The fraction for the pass that seeks cheaper predicates."""
OPENINGS_PER_EFFORT = 2
"""First predicates that are grown out for a subtree, for each step of effort and once more."""
SPLIT_LABEL_PENALTIES = (1.0, 3.0, 0.4, 1.8, 0.0, 0.7)
"""See `SplitScorer`. No value wins on every table, so the tiers of subtrees take turns."""
PEELING_PENALTY = 8.0
"""One opening uses a penalty so high that its threshold splits a single label if any does."""
CLEAN_CHOICES = 4
"""Clean splits that are rounded so as to take the cheapest."""
TIER_RATIO = 0.7
"""The most leaves of a tier's subtrees over those of the tier before. Nearer 1 tries more."""
SMALLEST_TIER = 3
"""Subtrees with fewer leaves are not worth a tier."""
ONLY_TIER = 64
"""Where the allowance pays for no whole series of tiers, it goes to subtrees of this size."""
MIN_REBUILT_DIVISOR = 10
"""A pass is skipped if its allowance reaches under this fraction of the leaves."""
REUSED_PROPOSALS = 16
"""A user's predicates in the first tree that are tried again, as asking anew is slow."""

# The border of the listed region.

MAX_BORDER_LEAVES = 120
"""A border that needs more is given up, as a table of the listed states is then likely smaller."""
BORDER_EXTRA_ROUNDS = 2
"""Rounds of rebuilding beyond `--effort`. With two labels no split is clean until the last, so the
first tree is poor: on three variants of cruise, these two took off a tenth to a half."""

# Laws. These were set by trial on explicit MPC, braking, cartpole and planted tables.

MIN_LAW_VALUES = 6
"""An output with fewer values is as cheaply told apart by thresholds on one sum."""
MAX_COUNTS_PER_VALUE = 16
"""Values that fill less than this fraction of a grid are taken to lie on none."""
COUNTS_PER_TOLERANCE = 8
"""Uneven values get a scale this much finer than the tolerance. Finer needs a longer table."""
MAX_LAW_LABELS = 1 << 18
"""The longest table from computed indices to labels."""
MAX_LAW_COLUMNS = 24
"""Tables with more numeric variables get no laws, as no neighbourhood in them is small."""
MAX_QUADRATIC_LAW_COLUMNS = 8
"""With more, laws are affine: the number of terms grows with the square."""
MAX_LAW_LEAVES = 256
"""Bounds the time that is lost where laws do not pay."""
LAW_PROBES = 16
"""Patches of the table on which a law is tried before any search. Fewer may give up by chance."""
MIN_LAWFUL_SHARE = 0.2
"""The share of those that must have a law."""
LAW_FIRST_ROWS = 1 << 16
"""Laws are first sought on so many rows, which bounds the cost for a large table with none."""
LAW_REPAIR_ROWS = 1 << 19
"""If they are wrong elsewhere, the sample grows to so many, and by the wrong rows."""
LAW_REPAIR_ROUNDS = 6
"""Times that laws are learned from a sample before they are given up."""
MAX_GAIN_OF_EFFORT = 2
"""Plain leaves get their full search only if effort 0 is within this factor of the laws."""
CLOSE_RIVAL_LAWS = 8
"""If plain leaves might cost as little as so many laws, they are learned before any slow search for
laws, which their price then cuts short. With more values, that tree is slow and seldom needed."""
MAX_ODD_DIVISOR = 64
"""A larger divisor becomes a power of two: quicker and smaller, but with longer coefficients."""
BOX_FIT_ROWS = 1500
"""Rows that choose where to cut a box."""
BOX_THRESHOLDS = 32
"""Places that are tried on each variable."""
MAX_RATIO_LEAVES = 8
"""A law may divide by a variable only while the tree has fewer leaves: such fits are slow."""
FIRST_BOXES = 32
"""The boxes that are tried before pieces are."""

# The pieces of a piecewise law.

MAX_PIECES = 32
"""More pieces are left to the boxes."""
PIECES_AGAINST_BOXES = 6
"""If boxes do the job, only so many pieces are sought: their slanted borders cost more."""
LAWS_PER_PIECE = 2
"""Beyond those few, a piece with its borders costs about as much as so many laws in boxes."""
LEAVES_PER_PIECE = 8
"""A tree that needs more to tell the pieces apart is given up: their borders are ragged."""
TIDY_LEAVES_PER_LAW = 2
"""A tree of pieces with no more leaves for each law ends the search: its borders are not ragged."""
PIECE_PATCH_ROWS_PER_TERM = 8
"""A piece may be a thin strip, so it is probed with a patch that is only just telling."""
PIECE_ROWS = 1 << 14
"""Rows on which pieces are grown. Fewer is quicker, and misses small pieces."""
PIECE_FIT_ROWS = 2000
"""Of these, the rows in one least-squares fit."""
PIECE_SEEDS = 12
"""Starts that are tried for each piece. One on the border between two pieces is lost."""
PIECES_COMPARED = 4
"""The starts end once so many have given a piece. The largest is kept."""
ROUGH_SLACK = 0.9
"""Times the root of terms over rows, the counts by which a least-squares piece may miss a row:
three standard errors. More takes in neighbouring pieces, and less loses own rows."""
SHARP_SLACK = 12
"""The same for an exact fit, times terms over rows."""
MIN_SHARP_SHARE = 0.1
"""The share of a piece's rows that an exact fit must cover to replace least squares."""
ROUGH_PIECE_FACTOR = 4
"""How many times the rows of an exactly fitted piece another must have to be preferred."""
MAX_PIECE_SLACK = 0.25
"""The greatest slack, which a piece of few rows has."""
QUADRATIC_PIECE_FACTOR = 1.5
"""How many times the rows of an affine piece a quadratic one must have."""
MAX_CREASED_PIECES = 12
"""The largest pieces, for each pair of which the crease is offered as a predicate."""
BORDER_SLACKS = (0.05, 0.02, 0.01)
"""In each round of settling the borders, the counts by which a piece's law may miss its rows."""
BORDER_WORK = 2_500_000_000
"""Once a tree of pieces is known, no further round of settling starts after so much work."""
MIN_PIECE_ROWS = 3
"""Fewer rows are cheaper as constants."""
MAX_ROWS_WITHOUT_PIECE = 100
"""Rows that may be left over. More go on to the tree, which may then fail and lose time."""
MAX_EXTRA_LAWS = 16
"""Boxes for those rows, each of which costs a law and a few splits."""
CLUSTER_REACH = 8
"""Rows with no law that are within so many steps of each other are taken for one small piece."""
MAX_CLUSTERED_ROWS = 400
"""More rows with no law are not searched for small pieces, which takes quadratic time."""
MAX_LAW_CONFLICTS = 40
"""Rows that a piece gives up one by one for an exact law. After that it gives up many at once."""

# Laws for tables with ties or a solver's noise.

NEAR_MISS_FINENESS = (2048, 32)
"""Where no small tree is exact, laws may miss by one of these fractions of a count, and are then
made exact. The first is for ties, and the second for a solver's noise. Powers of two."""
NEAR_MISS_WORK = 7_000_000_000
"""Once a tree of pieces is known, no search with more slack starts after so much work."""
MAX_TIE_DIVISOR = 4096
"""The greatest divisor that is tried for a law with ties. With a greater one, they are rare."""
TIE_DIVISORS_TRIED = 64
"""Of those, the ones that round best are tried on the rows."""
MAX_SLANTED_TIE_LEAVES = 4
"""Ties that so few leaves cannot tell apart fell by chance, and get thresholds."""

# A tolerance, with plain leaves.

CANDIDATES_PER_TOLERANCE = 8
"""Values that leaves may take within one width of the tolerance. Fewer use less of that width."""
MAX_CHOOSING_NODES = 20_000
"""If rounding the values gives a larger tree, leaves do not choose their own, which is slower."""
MAX_CHOOSING_SEARCH_NODES = 100
"""Above this, choosing leaves get thresholds only: with so many actions, fits take minutes."""
MAX_CHOOSING_ROWS = 2_000_000
"""Likewise for a larger table."""

# What is recorded.

MIRROR_FROM_NODES = 1000
"""A smaller tree explains itself, so no symmetry is sought, and its file can stay at version 1."""
