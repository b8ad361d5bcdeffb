/* Borrow arrays from Python through the buffer protocol, after checking their type and shape. */
#ifndef LCVX_PYTHON_ARRAYS_H
#define LCVX_PYTHON_ARRAYS_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>

enum { MOST_ARRAYS = 10 };
typedef enum { READ, READ_OR_NONE, READ_INTEGERS, WRITE } usage;

/* After a failure an exception is set, and further arrays are not looked at. */
typedef struct {
    Py_buffer views[MOST_ARRAYS];
    int count;
    bool failed;
} loans;

void *lcvx_borrow(loans *held, PyObject *array, const char *name, usage use, int dimensions,
                  const int *shape);
void lcvx_give_back(loans *held);

/* The trailing arguments are the shape. */
#define BORROW(held, array, use, ...)                                                        \
    lcvx_borrow(held, array, #array, use, (int)(sizeof((int[]){__VA_ARGS__}) / sizeof(int)), \
                (int[]){__VA_ARGS__})

#endif
