#include "arrays.h"

#include <stdint.h>
#include <string.h>

static bool has_type(const Py_buffer *view, usage use) {
    const size_t size = use == READ_INTEGERS ? sizeof(int) : sizeof(double);
    return view->format && strcmp(view->format, use == READ_INTEGERS ? "i" : "d") == 0 &&
           (uintptr_t)view->buf % size == 0;
}

void *lcvx_borrow(loans *held, PyObject *array, const char *name, usage use, int dimensions,
                  const int *shape) {
    if (held->failed || (use == READ_OR_NONE && array == Py_None)) return NULL;
    Py_buffer *view = &held->views[held->count];
    const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (use == WRITE ? PyBUF_WRITABLE : 0);
    held->failed = true;
    if (PyObject_GetBuffer(array, view, flags) < 0) return NULL;
    held->count++;
    if (!has_type(view, use)) {
        return PyErr_Format(PyExc_TypeError, "%s must be an aligned array of %s", name,
                            use == READ_INTEGERS ? "C ints" : "float64");
    }
    if (view->ndim != dimensions) {
        return PyErr_Format(PyExc_ValueError, "%s must have %d dimensions, not %d", name,
                            dimensions, view->ndim);
    }
    for (int axis = 0; axis < dimensions; axis++) {
        if (view->shape[axis] != shape[axis]) {
            return PyErr_Format(PyExc_ValueError, "axis %d of %s must have length %d, not %zd",
                                axis, name, shape[axis], view->shape[axis]);
        }
    }
    held->failed = false;
    return view->buf;
}

void lcvx_give_back(loans *held) {
    while (held->count > 0) PyBuffer_Release(&held->views[--held->count]);
}
