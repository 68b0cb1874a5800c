/* Fit a hyperplane to points that none may separate: Newton's method on the squared hinge loss. */
#include "kernels.h"

/* The weight of `w . w` for each point, which keeps the Hessian positive definite. */
#define RIDGE 1e-7

/* Replace `vector` by the solution, given the lower triangle of a positive definite matrix. */
INLINE void solve_positive(const double *matrix, double *vector, Index size, double *factor)
{
    for (Index row = 0; row < size; row++) {
        double *line = factor + row * size;
        for (Index column = 0; column <= row; column++) {
            const double *other = factor + column * size;
            double rest = matrix[row * size + column] - dot(line, other, column);
            line[column] = column < row ? rest / other[column] : sqrt(fmax(rest, 1e-12));
        }
        vector[row] = (vector[row] - dot(line, vector, row)) / line[row];
    }
    for (Index row = size - 1; row >= 0; row--) {
        vector[row] /= factor[row * size + row];
        add_scaled(vector, -vector[row], factor + row * size, row);
    }
}

/* Roughly the best step, given the ridge term's first and second derivative along it. */
INLINE double step_length(const double *scores, const double *change, const int8_t *signs,
                          Index count, double slope, double bend, double *parts)
{
    double length = 1, *misses = parts + count;
    for (int round = 0; round < 3; round++) {
        for (Index at = 0; at < count; at++) {
            double sign = signs[at], score = scores[at] + length * change[at];
            parts[at] = change[at] * (double)(sign * score < sign * sign);
            misses[at] = score - sign;
        }
        double first = slope + length * bend + dot(misses, parts, count);
        double second = bend + dot(parts, parts, count);
        if (second > 0) {
            length = fmin(fmax(length - first / second, length / 4), length * 4);
        }
    }
    return length;
}

/* The features must be white, so that the Hessian over all points is a multiple of the identity;
 * it is then updated for the points that pass the margin. Sign 0 leaves a point out. */
VECTORISED bool fit_hinge(Features features, const int8_t *signs, Index steps, double *w,
                          double *scores, int64_t *work)
{
    Index size = features.size, count = features.count;
    double *block = calloc(2 * size * size + 3 * size + 4 * count, sizeof *block), *rest = block;
    if (!block) {
        return false;
    }
    double *hessian = carve(&rest, size * size), *factor = carve(&rest, size * size);
    double *pull = carve(&rest, size), *newton = carve(&rest, size), *point = carve(&rest, size);
    double *change = carve(&rest, count), *parts = carve(&rest, 2 * count);
    bool *outside = (bool *)rest;
    for (Index at = 0; at < count; at++) {
        change[at] = signs[at];
    }
    for (Index feature = 0; feature < size; feature++) {
        hessian[feature * size + feature] = count * (1 + RIDGE);
        pull[feature] = dot(change, features.values + feature * count, count);
    }
    *work = size * count / 4;
    for (Index step = 0; step < steps; step++) {
        Index moved = 0;
        for (Index at = 0; at < count; at++) {
            if (outside[at] == (signs[at] == 0 || signs[at] * scores[at] >= 1)) {
                continue;
            }
            outside[at] = !outside[at];
            moved++;
            double way = outside[at] ? -1 : 1;
            for (Index feature = 0; feature < size; feature++) {
                point[feature] = features.values[feature * count + at];
            }
            add_scaled(pull, way * signs[at], point, size);
            for (Index row = 0; row < size; row++) {
                add_scaled(hessian + row * size, way * point[row], point,
                           lesser(size, (row | 3) + 1));
            }
        }
        if (step && !moved) {
            break;
        }
        memcpy(newton, pull, size * sizeof *newton);
        solve_positive(hessian, newton, size, factor);
        add_scaled(newton, -1, w, size);
        project(change, newton, features, count);
        double ridge = RIDGE * count;
        double length = step_length(scores, change, signs, count, ridge * dot(w, newton, size),
                                    ridge * dot(newton, newton, size), parts);
        add_scaled(w, length, newton, size);
        add_scaled(scores, length, change, count);
        *work += (moved * (size + 20) + 2 * count + size * size) * size / 8 + 6 * count;
    }
    free(block);
    return true;
}
