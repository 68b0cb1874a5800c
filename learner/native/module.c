/* Hand NumPy arrays to the kernels. `_native.pyi` gives the signatures.
 *
 * Element types, layout and shapes are checked here. That indices lie in range is the business of
 * the callers, which are in core/ and splits/.
 */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "kernels.h"

#define MOST_ARGUMENTS 12

typedef struct {
    Py_buffer view;
    void *data;
    Index rows, columns;
    Index whole;
    double real;
} Argument;

/* What a call returns: a float and three integers, of which it uses what it needs. */
typedef struct {
    double real;
    long long wholes[3];
} Result;

typedef bool Kernel(const Argument *, Result *);

/* A letter stands for one extent throughout a call, and a digit for itself. */
static bool has_shape(const Py_buffer *view, const char *letters, Py_ssize_t *extents)
{
    if ((size_t)view->ndim != strcspn(letters, " ")) {
        return false;
    }
    for (int axis = 0; axis < view->ndim; axis++) {
        char letter = letters[axis];
        Py_ssize_t extent = view->shape[axis], expected = letter - '0';
        if (letter >= 'a') {
            Py_ssize_t *known = &extents[letter - 'a'];
            *known = *known ? *known : extent + 1;
            expected = *known - 1;
        }
        if (extent != expected) {
            return false;
        }
    }
    return true;
}

/* A word `n` is an integer and `x` a float. An array's word is its element and then its shape.
 * Elements are `d` for float64 and `b`, `i` and `q` for integers of 1, 4 and 8 bytes, in capitals
 * if the kernel writes to them. */
static bool parse(PyObject *object, const char *word, Py_ssize_t *extents, Argument *argument)
{
    if (*word == 'n') {
        argument->whole = PyLong_AsLongLong(object);
        return !PyErr_Occurred();
    }
    if (*word == 'x') {
        argument->real = PyFloat_AsDouble(object);
        return !PyErr_Occurred();
    }
    Py_buffer *view = &argument->view;
    int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (*word < 'a' ? PyBUF_WRITABLE : 0);
    if (PyObject_GetBuffer(object, view, flags) < 0) {
        return false;
    }
    Py_ssize_t bytes = strchr("bB", *word) ? 1 : *word == 'i' ? 4 : 8;
    const char *formats = strchr("dD", *word) ? "d" : "?bilq";
    if (view->itemsize != bytes || !strchr(formats, view->format[0]) ||
        !has_shape(view, word + 1, extents)) {
        PyErr_Format(PyExc_TypeError, "wrong element type or shape at '%s'", word);
        return false;
    }
    argument->data = view->buf;
    argument->rows = view->shape[0];
    argument->columns = view->ndim > 1 ? view->shape[1] : 1;
    return true;
}

static bool run(Kernel *kernel, const char *words, PyObject *given, Result *result)
{
    Argument arguments[MOST_ARGUMENTS] = {0};
    Py_ssize_t extents['z' - 'a' + 1] = {0}, count = 0;
    bool fine = true;
    for (const char *word = words; fine && *word; count++) {
        PyObject *object = PyTuple_GetItem(given, count);
        fine = object && parse(object, word, extents, &arguments[count]);
        word += strcspn(word, " ");
        word += *word == ' ';
    }
    if (fine) {
        PyThreadState *thread = PyEval_SaveThread();
        fine = kernel(arguments, result);
        PyEval_RestoreThread(thread);
        if (!fine) {
            PyErr_NoMemory();
        }
    }
    for (Py_ssize_t at = 0; at < count; at++) {
        PyBuffer_Release(&arguments[at].view);
    }
    return fine;
}

static Selection selection(const Argument *a)
{
    return (Selection){a[0].data, a[0].columns, a[1].data, a[1].rows};
}

static Columns columns(const Argument *a) { return (Columns){a->data, a->rows}; }

static Monomials monomials(const Argument *a) { return (Monomials){a->data, a->rows}; }

static Features features(const Argument *a) { return (Features){a->data, a->rows, a->columns}; }

static SplitScorer scorer(const Argument *a)
{
    return (SplitScorer){a[0].data, a[1].data,  a[0].rows, a[2].data,
                   a[2].rows, a[3].whole, a[4].real, a[5].whole};
}

static bool call_evaluate(const Argument *a, Result *result)
{
    (void)result;
    evaluate(selection(a), monomials(a + 2), a[3].data, a[4].data);
    return true;
}

static bool call_whiten(const Argument *a, Result *result)
{
    result->wholes[0] =
        whiten(selection(a), monomials(a + 2), a[3].rows, a[3].data, a[4].data, a[5].data);
    return true;
}

static bool call_fit_hinge(const Argument *a, Result *result)
{
    int64_t work = 0;
    bool fine = fit_hinge(features(a), a[1].data, a[2].whole, a[3].data, a[4].data, &work);
    result->wholes[0] = work;
    return fine;
}

static bool call_separate(const Argument *a, Result *result)
{
    Separation found = {.direction = a[5].data, .support = a[6].data};
    Wishes wishes = {a[2].data, a[3].data, a[4].whole};
    bool fine = separate(features(a), a[1].data, wishes, &found);
    *result = (Result){.wholes = {found.found, found.support_count, found.work}};
    return fine;
}

static bool call_best_threshold(const Argument *a, Result *result)
{
    Threshold split = {0};
    bool fine = best_threshold(scorer(a), a[6].data, &split);
    *result = (Result){split.score, {split.below, split.above}};
    return fine;
}

static bool call_best_axis_thresholds(const Argument *a, Result *result)
{
    (void)result;
    return best_axis_thresholds(scorer(a), selection(a + 6), columns(a + 8), a[9].data, a[10].data);
}

static bool call_grow_thresholds(const Argument *a, Result *result)
{
    FlatTree tree = {a[10].data, a[10].rows, 0};
    bool fine = grow_thresholds(scorer(a), selection(a + 6), columns(a + 8), a[9].whole, &tree);
    result->wholes[0] = tree.count;
    return fine;
}

/* Define the Python function for a kernel, from its arguments and what it returns. */
#define EXPORT(name, words, ...)                                                                  \
    static PyObject *python_##name(PyObject *module, PyObject *given)                             \
    {                                                                                             \
        (void)module;                                                                             \
        Result r = {0};                                                                           \
        return run(call_##name, words, given, &r) ? Py_BuildValue(__VA_ARGS__) : NULL;            \
    }

EXPORT(evaluate, "isw qr qm3 qm Qr", "")
EXPORT(whiten, "isw qr qm3 Dfr Dff Bm", "L", r.wholes[0])
EXPORT(fit_hinge, "dfr br n Df Dr", "L", r.wholes[0])
EXPORT(separate, "dfr Br br dr n Df Q2f", "LLL", r.wholes[0], r.wholes[1], r.wholes[2])
EXPORT(best_threshold, "ir qr ql n x n qr", "dLL", r.real, r.wholes[0], r.wholes[1])
EXPORT(best_axis_thresholds, "ir qr ql n x n isw qr qc Dc Qc", "")
EXPORT(grow_thresholds, "ir qr ql n x n isw qr qc n Qt2", "L", r.wholes[0])

#define METHOD(name) {#name, python_##name, METH_VARARGS, NULL}

static PyMethodDef methods[] = {
    METHOD(evaluate), METHOD(whiten), METHOD(fit_hinge), METHOD(separate),
    METHOD(best_axis_thresholds), METHOD(grow_thresholds), METHOD(best_threshold), {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void)
{
    tabulate_entropy();
    return PyModule_Create(&definition);
}
