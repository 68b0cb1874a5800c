/* Hand arrays to the encoder. `_native.pyi` gives the signatures.
 *
 * That the arrays have the right types and agree in size is the business of the only caller,
 * tokens.py.
 */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "coded.h"

/* Move a vector's items to Python. Gives None if there is no result. */
static PyObject *taken(Vector *vector, size_t item_bytes, Outcome outcome)
{
    PyObject *result = NULL;
    if (outcome == DONE) {
        result = PyByteArray_FromStringAndSize(vector->items, vector->count * item_bytes);
    } else {
        result = outcome == OUT_OF_MEMORY ? PyErr_NoMemory() : Py_NewRef(Py_None);
    }
    free(vector->items);
    return result;
}

static PyObject *python_find_runs(PyObject *module, PyObject *arguments)
{
    (void)module;
    Py_buffer cells, starts;
    long long outer, length, inner;
    unsigned short free_symbol;
    if (!PyArg_ParseTuple(arguments, "y*(LLL)Hw*", &cells, &outer, &length, &inner, &free_symbol,
                          &starts)) {
        return NULL;
    }
    Vector runs = {0};
    const int64_t shape[] = {outer, length, inner};
    PyThreadState *thread = PyEval_SaveThread();
    bool enough = find_runs(cells.buf, shape, free_symbol, starts.buf, &runs);
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&cells);
    PyBuffer_Release(&starts);
    return taken(&runs, sizeof(Run), enough ? DONE : OUT_OF_MEMORY);
}

static PyObject *python_partition(PyObject *module, PyObject *arguments)
{
    (void)module;
    Py_buffer starts, runs, sizes, strides, lengths;
    unsigned int usual_rank;
    long long max_work;
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*IL", &starts, &runs, &sizes, &strides, &lengths,
                          &usual_rank, &max_work)) {
        return NULL;
    }
    Lines lines = {starts.buf, runs.buf, (int)(sizes.len / 8), sizes.buf, strides.buf};
    Tally tally = {.lengths = lengths.buf, .usual_rank = usual_rank};
    Partition found = {0};
    PyThreadState *thread = PyEval_SaveThread();
    Outcome outcome = partition(&lines, tally, max_work, &found);
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&starts);
    PyBuffer_Release(&runs);
    PyBuffer_Release(&sizes);
    PyBuffer_Release(&strides);
    PyBuffer_Release(&lengths);
    return Py_BuildValue("NLLL", taken(&found.tokens, sizeof(Token), outcome),
                         (long long)found.blocks, (long long)found.most_runs,
                         (long long)found.most_lines);
}

static PyObject *python_encode(PyObject *module, PyObject *arguments)
{
    (void)module;
    Py_buffer tokens, shares;
    if (!PyArg_ParseTuple(arguments, "w*y*", &tokens, &shares)) {
        return NULL;
    }
    Vector reversed = {0};
    int64_t work = 0;
    PyThreadState *thread = PyEval_SaveThread();
    Outcome outcome = encode(tokens.buf, tokens.len / sizeof(Token), shares.buf, &reversed, &work);
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&tokens);
    PyBuffer_Release(&shares);
    return Py_BuildValue("NL", taken(&reversed, 1, outcome), (long long)work);
}

static PyMethodDef methods[] = {
    {"find_runs", python_find_runs, METH_VARARGS, NULL},
    {"partition", python_partition, METH_VARARGS, NULL},
    {"encode", python_encode, METH_VARARGS, NULL},
    {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = methods};

#define EXPORT(constant) (PyModule_AddIntConstant(module, #constant, constant) == 0)

PyMODINIT_FUNC PyInit__native(void)
{
    PyObject *module = PyModule_Create(&definition);
    if (module && !(EXPORT(MAX_AXES) && EXPORT(DIRECT) && EXPORT(CLASSES) && EXPORT(BIT) &&
                    EXPORT(READ_AHEAD) && EXPORT(NO_END) && EXPORT(AXIS_CONTEXT) &&
                    EXPORT(CUT_CONTEXT) && EXPORT(SKIP_CONTEXT) && EXPORT(RANK_CONTEXT) &&
                    EXPORT(LINE_CONTEXT) && EXPORT(SYMBOL_CONTEXT) && EXPORT(END_CONTEXT) &&
                    EXPORT(SLOPE_CONTEXT) && EXPORT(CONTEXTS))) {
        Py_CLEAR(module);
    }
    return module;
}
