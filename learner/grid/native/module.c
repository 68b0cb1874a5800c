/* Hand an array to `grow`. `_native.pyi` gives the signature.
 *
 * That the labels are below their count is the business of the only caller, thresholds.py.
 */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "grow.h"

static PyObject *grown(const Py_buffer *cells, int64_t label_count)
{
    if (cells->ndim < 1 || cells->ndim > MAX_AXES || cells->itemsize > 2) {
        return PyErr_Format(PyExc_TypeError, "wrong element type or shape");
    }
    int64_t shape[MAX_AXES];
    for (int axis = 0; axis < cells->ndim; axis++) {
        shape[axis] = cells->shape[axis];
    }
    Grid grid = {cells->buf, (int)cells->itemsize, cells->ndim, shape, label_count};
    Nodes tree = {0};
    PyThreadState *thread = PyEval_SaveThread();
    bool enough = grow(&grid, &tree);
    PyEval_RestoreThread(thread);
    Py_ssize_t size = tree.count * (Py_ssize_t)sizeof(Node);
    PyObject *result =
        enough ? PyBytes_FromStringAndSize((char *)tree.nodes, size) : PyErr_NoMemory();
    free(tree.nodes);
    return result;
}

static PyObject *python_grow(PyObject *module, PyObject *arguments)
{
    (void)module;
    PyObject *array;
    long long label_count;
    Py_buffer cells;
    if (!PyArg_ParseTuple(arguments, "OL", &array, &label_count) ||
        PyObject_GetBuffer(array, &cells, PyBUF_C_CONTIGUOUS) < 0) {
        return NULL;
    }
    PyObject *result = grown(&cells, label_count);
    PyBuffer_Release(&cells);
    return result;
}

static PyMethodDef methods[] = {{"grow", python_grow, METH_VARARGS, NULL}, {0}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void)
{
    tabulate_entropy();
    return PyModule_Create(&definition);
}
