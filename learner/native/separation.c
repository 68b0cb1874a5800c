/* Decide whether a hyperplane separates signed points, and win over as many more as it can.
 *
 * This is the dual active-set method of Goldfarb and Idnani on the hard-margin problem: the
 * shortest `w` with `sign * (w . point) >= 1`. It adds one violated point at a time, so it never
 * looks closely at most points, and when it fails it names a few that no hyperplane separates.
 */
#include "kernels.h"

/* A margin that is good enough. The widest is not needed, and this saves most steps. */
#define SATISFIED 0.5

/* A point is in the span of others if its squared distance is this part of its squared length. */
#define DEPENDENT 1e-18

/* Past this squared length of `w`, the margin is too thin to trust. */
#define LONGEST 1e16

/* The points at the margin: all that must be restored after a failed attempt. */
typedef struct {
    double *w, *multipliers;
    double *basis;       /* Orthonormal, a row for each point. */
    double *coordinates; /* Of each point in the basis: a lower triangle. */
    Index *points;
    Index count;
} Margin;

typedef struct {
    Features features;
    int8_t *signs; /* 0 for a point that is free. */
    Margin margin;
    /* Signed copies of points that were once violated, which are checked before all others. */
    double *pool, *pool_scores;
    Index *pooled, pool_room, pool_count, pool_next;
    double *scores; /* Of every point, as of the last success. */
    double *point, *rest, *along, *shift;
    int64_t work;
} Solver;

INLINE void rotate(double *a, double *b, double cosine, double sine)
{
    double first = *a, second = *b;
    *a = cosine * first + sine * second;
    *b = cosine * second - sine * first;
}

/* Take a point off the margin, and rotate the basis so that coordinates stay triangular. */
INLINE void release(Margin *margin, Index size, Index leaving)
{
    Index count = --margin->count;
    double *coordinates = margin->coordinates;
    for (Index at = leaving; at < count; at++) {
        memcpy(coordinates + at * size, coordinates + (at + 1) * size, (at + 2) * sizeof(double));
        margin->multipliers[at] = margin->multipliers[at + 1];
        margin->points[at] = margin->points[at + 1];
    }
    for (Index at = leaving; at < count; at++) {
        double a = coordinates[at * size + at], b = coordinates[at * size + at + 1];
        double length = sqrt(a * a + b * b), cosine = a / length, sine = b / length;
        for (Index row = at; row < count; row++) {
            rotate(coordinates + row * size + at, coordinates + row * size + at + 1, cosine, sine);
        }
        double *upper = margin->basis + at * size, *lower = upper + size;
        for (Index column = 0; column < size; column++) {
            rotate(upper + column, lower + column, cosine, sine);
        }
    }
}

/* Split the point into its coordinates `along` the basis and the `rest`; its squared length. */
INLINE double decompose(Solver *solver, double length)
{
    Index size = solver->features.size, count = solver->margin.count;
    memcpy(solver->rest, solver->point, size * sizeof(double));
    memset(solver->along, 0, count * sizeof(double));
    double distance = length;
    for (int pass = 0; pass < 2; pass++) {
        for (Index at = 0; at < count; at++) {
            double part = dot(solver->margin.basis + at * size, solver->rest, size);
            solver->along[at] += part;
            add_scaled(solver->rest, -part, solver->margin.basis + at * size, size);
        }
        distance = dot(solver->rest, solver->rest, size);
        if (distance > 1e-4 * length || count == size) {
            break;
        }
    }
    return distance;
}

/* Move `w` until the solver's point is at the margin; false if that cannot be done. */
INLINE bool admit(Solver *solver, Index name)
{
    Index size = solver->features.size;
    Margin *margin = &solver->margin;
    double length = dot(solver->point, solver->point, size), multiplier = 0;
    for (Index left = margin->count; left >= 0; left--) {
        Index count = margin->count, leaving = -1;
        double distance = decompose(solver, length), step = INFINITY, *shift = solver->shift;
        solver->work += (size + 30) * (count + 4) / 2;
        memcpy(shift, solver->along, count * sizeof *shift);
        for (Index at = count - 1; at >= 0; at--) {
            shift[at] /= margin->coordinates[at * size + at];
            add_scaled(shift, -shift[at], margin->coordinates + at * size, at);
            if (shift[at] > 1e-11 && margin->multipliers[at] / shift[at] < step) {
                leaving = at;
                step = margin->multipliers[at] / shift[at];
            }
        }
        if (count < size && distance > DEPENDENT * length) {
            double whole_step = (1 - dot(solver->point, margin->w, size)) / distance;
            if (whole_step <= step) {
                leaving = -1;
                step = whole_step;
            }
            add_scaled(margin->w, step, solver->rest, size);
        }
        if (step == INFINITY || !(dot(margin->w, margin->w, size) < LONGEST)) {
            break;
        }
        add_scaled(margin->multipliers, -step, shift, count);
        multiplier += step;
        if (leaving < 0) {
            double height = solver->along[count] = sqrt(distance);
            memcpy(margin->coordinates + count * size, solver->along, (count + 1) * sizeof(double));
            for (Index column = 0; column < size; column++) {
                margin->basis[count * size + column] = solver->rest[column] / height;
            }
            margin->multipliers[count] = multiplier;
            margin->points[margin->count++] = name;
            return true;
        }
        release(margin, size, leaving);
    }
    margin->points[margin->count++] = name;
    return false;
}

/* Add a point to the pool, in place of the oldest if it is full. */
INLINE void enlist(Solver *solver, Index point)
{
    Features features = solver->features;
    Index slot = solver->pool_next, room = solver->pool_room;
    for (Index feature = 0; feature < features.size; feature++) {
        double value = features.values[feature * features.count + point];
        solver->pool[feature * room + slot] = solver->signs[point] * value;
    }
    solver->pooled[slot] = point;
    solver->pool_next = (slot + 1) % room;
    solver->pool_count = lesser(solver->pool_count + 1, room);
}

/* The slot of the pool's most violated point, or -1. */
INLINE Index worst_pooled(Solver *solver)
{
    Features pool = {solver->pool, solver->features.size, solver->pool_count};
    project(solver->pool_scores, solver->margin.w, pool, solver->pool_room);
    solver->work += (pool.size + 8) * pool.count / 8;
    Index worst = -1;
    double lowest = SATISFIED;
    for (Index slot = 0; slot < pool.count; slot++) {
        if (solver->pool_scores[slot] < lowest && solver->signs[solver->pooled[slot]]) {
            worst = slot;
            lowest = solver->pool_scores[slot];
        }
    }
    return worst;
}

/* Pool the worst point of each stretch of rows, a varied choice that needs no sorting. */
INLINE bool enlist_violated(Solver *solver)
{
    Index size = solver->features.size, count = solver->features.count;
    Index stretch = count / (2 * size + 8) + 1;
    project(solver->scores, solver->margin.w, solver->features, count);
    solver->work += (size + 6) * count / 6;
    bool any = false;
    for (Index start = 0; start < count; start += stretch) {
        Index worst = -1, end = lesser(start + stretch, count);
        double lowest = SATISFIED;
        for (Index at = start; at < end; at++) {
            if (solver->signs[at] * solver->scores[at] < lowest && solver->signs[at]) {
                worst = at;
                lowest = solver->signs[at] * solver->scores[at];
            }
        }
        if (worst >= 0) {
            enlist(solver, worst);
            any = true;
        }
    }
    return any;
}

/* Move `w` until every point with a sign is on its side; false if that cannot be done. */
VECTORISED static bool satisfy(Solver *solver)
{
    Index size = solver->features.size;
    for (Index round = 0; round < 60 * size + 200; round++) {
        Index worst = worst_pooled(solver);
        if (worst < 0) {
            if (!enlist_violated(solver)) {
                return true;
            }
            continue;
        }
        for (Index feature = 0; feature < size; feature++) {
            solver->point[feature] = solver->pool[feature * solver->pool_room + worst];
        }
        if (!admit(solver, solver->pooled[worst])) {
            return false;
        }
    }
    solver->margin.count = 0;
    return false;
}

static void copy_margin(Margin *target, const Margin *source, Index size)
{
    Index count = target->count = source->count;
    memcpy(target->w, source->w, size * sizeof(double));
    memcpy(target->multipliers, source->multipliers, count * sizeof(double));
    memcpy(target->basis, source->basis, count * size * sizeof(double));
    memcpy(target->coordinates, source->coordinates, count * size * sizeof(double));
    memcpy(target->points, source->points, count * sizeof(Index));
}

typedef struct {
    Index point;
    double nearness;
} Wish;

/* Swap the nearest of the first `count` wishes into the last of those places. */
static Index take_nearest(Wish *waiting, Index count)
{
    Index best = count - 1;
    for (Index at = 0; at < count; at++) {
        if (waiting[at].nearness > waiting[best].nearness) {
            best = at;
        }
    }
    Wish nearest = waiting[best];
    waiting[best] = waiting[count - 1];
    waiting[count - 1] = nearest;
    return nearest.point;
}

/* Bind the most promising wishes in batches that grow on success and shrink on failure. */
static void extend(Solver *solver, Wishes wishes, Margin *kept, Wish *waiting)
{
    Index size = solver->features.size, count = 0, batch = 1, failures = 0;
    for (Index point = 0; point < solver->features.count; point++) {
        if (wishes.signs[point]) {
            waiting[count++] = (Wish){point, wishes.promise[point]};
        }
    }
    while (count && failures < wishes.patience) {
        batch = lesser(lesser(batch, count), size);
        for (Index taken = 0; taken < batch; taken++) {
            Index point = take_nearest(waiting, count - taken);
            solver->signs[point] = wishes.signs[point];
            enlist(solver, point);
        }
        solver->work += batch * count + size * size / 4;
        copy_margin(kept, &solver->margin, size);
        if (satisfy(solver)) {
            Index left = 0;
            for (Index at = 0; at < count; at++) {
                Index point = waiting[at].point;
                double nearness = wishes.signs[point] * solver->scores[point];
                if (nearness >= SATISFIED) {
                    solver->signs[point] = wishes.signs[point];
                } else {
                    waiting[left++] = (Wish){point, nearness};
                }
            }
            count = left;
            batch *= 2;
            failures = 0;
            continue;
        }
        copy_margin(&solver->margin, kept, size);
        for (Index at = count - batch; at < count; at++) {
            solver->signs[waiting[at].point] = 0;
        }
        if (batch == 1) {
            count--;
            failures++;
        }
        batch = greater(1, batch / 4);
    }
}

static Margin margin_in(double **block, Index size, double *w, Index *points)
{
    Margin margin = {.w = w, .points = points};
    margin.multipliers = carve(block, size);
    margin.basis = carve(block, size * size);
    margin.coordinates = carve(block, size * size);
    return margin;
}

/* `result` brings a direction of zeros, and room for one more support point than features. */
bool separate(Features features, int8_t *signs, Wishes wishes, Separation *result)
{
    Index size = features.size, count = features.count, room = lesser(count, 12 * size + 64);
    Index numbers = 4 * size * size + 7 * size + (size + 1) * room + count;
    double *block = malloc(numbers * sizeof *block);
    Index *indices = malloc((room + size) * sizeof *indices);
    Wish *waiting = malloc((wishes.patience ? count : 1) * sizeof *waiting);
    bool enough = block && indices && waiting;
    if (enough) {
        double *rest = block;
        Solver solver = {.features = features, .signs = signs, .pool_room = room};
        solver.margin = margin_in(&rest, size, result->direction, result->support);
        solver.pool = carve(&rest, size * room);
        solver.pool_scores = carve(&rest, room);
        solver.pooled = indices;
        solver.scores = carve(&rest, count);
        solver.point = carve(&rest, size);
        solver.rest = carve(&rest, size);
        solver.along = carve(&rest, size);
        solver.shift = carve(&rest, size);
        result->found = satisfy(&solver);
        if (result->found && wishes.patience) {
            double *w = carve(&rest, size);
            Margin kept = margin_in(&rest, size, w, indices + room);
            extend(&solver, wishes, &kept, waiting);
        }
        result->support_count = solver.margin.count;
        result->work = solver.work;
    }
    free(block);
    free(indices);
    free(waiting);
    return enough;
}
