/* Evaluate monomials: exactly for predicates, and as orthonormal features for the solvers. */
#include "kernels.h"

/* A monomial that others explain but for this part of its square adds only rounding noise. */
#define INDEPENDENT 1e-20

void evaluate(Selection from, Monomials monomials, const int64_t *coefficients, int64_t *values)
{
    for (Index at = 0; at < from.count; at++) {
        const int32_t *state = from.states + from.rows[at] * from.width;
        int64_t total = 0;
        for (Index term = 0; term < monomials.count; term++) {
            const Index *columns = monomials.columns[term];
            int64_t product = coefficients[term] * state[columns[0]];
            if (columns[1] >= 0) {
                product *= state[columns[1]];
                if (columns[2] >= 0) {
                    product *= state[columns[2]];
                }
            }
            total += product;
        }
        values[at] = total;
    }
}

INLINE void fill(double *feature, Selection from, const Index *columns)
{
    for (Index at = 0; at < from.count; at++) {
        const int32_t *state = from.states + from.rows[at] * from.width;
        double product = 1;
        for (int factor = 0; factor < 3 && columns[factor] >= 0; factor++) {
            product *= state[columns[factor]];
        }
        feature[at] = product;
    }
}

/* Gram-Schmidt, repeated where much was cancelled. Returns the number of features. */
VECTORISED Index whiten(Selection from, Monomials monomials, Index room, double *features,
                        double *mixing, int8_t *kept)
{
    static const Index constant[3] = {-1, -1, -1};
    Index count = from.count, size = 1;
    fill(features, from, constant);
    mixing[0] = 1;
    for (Index index = 0; index < monomials.count && size < lesser(count, room); index++) {
        double *feature = features + size * count, *mix = mixing + size * room;
        fill(feature, from, monomials.columns[index]);
        memset(mix, 0, room * sizeof *mix);
        mix[size] = 1;
        double whole = dot(feature, feature, count), left = whole;
        for (int pass = 0; pass < 2 && left > INDEPENDENT * whole; pass++) {
            double before = left;
            for (Index earlier = 0; earlier < size; earlier++) {
                double part = dot(features + earlier * count, feature, count) / count;
                add_scaled(feature, -part, features + earlier * count, count);
                add_scaled(mix, -part, mixing + earlier * room, earlier + 1);
            }
            left = dot(feature, feature, count);
            if (left > 1e-6 * before) {
                break;
            }
        }
        if (left > INDEPENDENT * whole) {
            double scale = sqrt(count / left);
            for (Index at = 0; at < count; at++) {
                feature[at] *= scale;
            }
            for (Index at = 0; at <= size; at++) {
                mix[at] *= scale;
            }
            kept[index] = 1;
            size++;
        }
    }
    return size;
}
