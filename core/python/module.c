/* The core as a CPython extension. _core.pyi lists its methods, and simplex.py is its one user. */
#include "arrays.h"
/* Python.h comes first. */
#include "../lcvx.h"

typedef struct {
    PyObject ob_base;
    lcvx_sizes size;
    lcvx_core *core;
    bool is_busy; /* Read and written only under the GIL. */
    loans table;  /* The core keeps pointers into these. */
} Core;

static PyObject *create(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(keywords)) {
    lcvx_sizes size;
    if (!PyArg_ParseTuple(arguments, "iiiiiii", &size.states, &size.inputs, &size.conditions,
                          &size.nodes, &size.thrusters, &size.max_active, &size.cone_rows)) {
        return NULL;
    }
    const size_t bytes = lcvx_bytes(&size);
    if (!bytes) {
        return PyErr_Format(
            PyExc_ValueError,
            "the core takes at most %d states, %d inputs, %d thrusters and %d nodes",
            LCVX_MAX_STATES, LCVX_MAX_INPUTS, LCVX_MAX_THRUSTERS, LCVX_MAX_NODES);
    }
    Core *self = (Core *)type->tp_alloc(type, 0);
    if (!self) return NULL;
    self->size = size;
    self->core = lcvx_init(PyMem_Malloc(bytes), &size);
    if (self->core) return (PyObject *)self;
    Py_DECREF(self);
    return PyErr_NoMemory();
}

static void destroy(PyObject *object) {
    Core *self = (Core *)object;
    lcvx_give_back(&self->table);
    PyMem_Free(self->core);
    Py_TYPE(object)->tp_free(object);
}

/* Return whether the core may run now, and then mark it busy until `conclude`. */
static bool begin(Core *self, loans *held) {
    if (!held->failed && self->is_busy) {
        PyErr_SetString(PyExc_RuntimeError, "this planner is already solving in another thread");
        held->failed = true;
    }
    if (held->failed) {
        lcvx_give_back(held);
        return false;
    }
    return self->is_busy = true;
}

/* Return the status and the answer's figures, None if there is no answer, or raise. */
static PyObject *conclude(Core *self, loans *held, lcvx_status status, const lcvx_answer *answer) {
    self->is_busy = false;
    lcvx_give_back(held);
    if (status == LCVX_INVALID) {
        return PyErr_Format(PyExc_ValueError,
                            "a number is not finite or out of range, or the "
                            "dynamics, target or thrusters are not set");
    }
    if (!answer) Py_RETURN_NONE;
    return Py_BuildValue("iddddi", status, answer->duration, answer->share, answer->slope,
                         answer->bound, answer->steps);
}

static PyObject *set_dynamics(PyObject *object, PyObject *arguments) {
    Core *self = (Core *)object;
    const int n = self->size.states;
    PyObject *A, *B, *w;
    loans held = {.count = 0};
    if (!PyArg_ParseTuple(arguments, "OOO", &A, &B, &w)) return NULL;
    const double *a = BORROW(&held, A, READ, n, n),
                 *b = BORROW(&held, B, READ, n, self->size.inputs);
    const double *drift = BORROW(&held, w, READ, n);
    if (!begin(self, &held)) return NULL;
    return conclude(self, &held, lcvx_set_dynamics(self->core, a, b, drift), NULL);
}

static PyObject *set_table(PyObject *object, PyObject *arguments) {
    Core *self = (Core *)object;
    PyObject *breaks, *forward, *backward, *pushed;
    lcvx_table table;
    loans held = {.count = 0};
    if (!PyArg_ParseTuple(arguments, "iid(ddd)OOOO", &table.pieces, &table.terms, &table.now,
                          &table.bias[0], &table.bias[1], &table.bias[2], &breaks, &forward,
                          &backward, &pushed)) {
        return NULL;
    }
    table.forward = BORROW(&held, forward, READ, table.pieces, table.terms, 36);
    table.backward = BORROW(&held, backward, READ, table.pieces, table.terms, 36);
    table.pushed = BORROW(&held, pushed, READ, table.pieces, table.terms, 18);
    table.breaks = BORROW(&held, breaks, READ, table.pieces < INT_MAX ? table.pieces + 1 : -1);
    if (!begin(self, &held)) return NULL;
    loans former = self->table;
    self->table = held;
    return conclude(self, &former, lcvx_set_table(self->core, &table), NULL);
}

static PyObject *set_target(PyObject *object, PyObject *arguments) {
    Core *self = (Core *)object;
    const int n = self->size.states, c = self->size.conditions;
    PyObject *H, *b, *goal;
    loans held = {.count = 0};
    if (!PyArg_ParseTuple(arguments, "OOO", &H, &b, &goal)) return NULL;
    const double *rows = BORROW(&held, H, READ, c, n), *values = BORROW(&held, b, READ, c);
    const double *state = BORROW(&held, goal, READ_OR_NONE, n);
    if (!begin(self, &held)) return NULL;
    return conclude(self, &held, lcvx_set_target(self->core, rows, values, state), NULL);
}

static PyObject *set_thrusters(PyObject *object, PyObject *arguments) {
    Core *self = (Core *)object;
    const int m = self->size.inputs, count = self->size.thrusters;
    PyObject *strengths, *pushes, *cones, *table;
    loans held = {.count = 0};
    if (!PyArg_ParseTuple(arguments, "OOOO", &strengths, &pushes, &cones, &table)) return NULL;
    const double *sizes = BORROW(&held, strengths, READ, count);
    const double *fixed = BORROW(&held, pushes, READ, count, m);
    const int *counts = BORROW(&held, cones, READ_INTEGERS, count, 3);
    const double *rows = BORROW(&held, table, READ, self->size.cone_rows, m);
    if (!begin(self, &held)) return NULL;
    return conclude(self, &held, lcvx_set_thrusters(self->core, sizes, fixed, counts, rows), NULL);
}

static lcvx_answer borrow_answer(const lcvx_sizes *size, loans *held, PyObject *arrays) {
    PyObject *multiplier, *coasted, *inputs, *shares, *gains, *pushes, *states = NULL;
    lcvx_answer answer = {.steps = 0};
    held->failed = held->failed || !PyArg_ParseTuple(arrays, "OOOOOO|O", &multiplier, &coasted,
                                                     &inputs, &shares, &gains, &pushes, &states);
    if (held->failed) return answer;
    answer.multiplier = BORROW(held, multiplier, WRITE, size->conditions);
    answer.coasted = BORROW(held, coasted, WRITE, size->states);
    answer.inputs = BORROW(held, inputs, WRITE, size->nodes, size->inputs);
    answer.shares = BORROW(held, shares, WRITE, size->nodes, size->thrusters);
    answer.gains = BORROW(held, gains, WRITE, size->nodes, size->thrusters);
    if (size->cone_rows) {
        answer.pushes = BORROW(held, pushes, WRITE, size->nodes, size->thrusters, size->inputs);
    }
    if (states) answer.states = BORROW(held, states, WRITE, size->nodes + 1, size->states);
    return answer;
}

static PyObject *solve(PyObject *object, PyObject *arguments) {
    Core *self = (Core *)object;
    PyObject *start, *guess, *arrays;
    double duration;
    int for_fuel;
    loans held = {.count = 0};
    if (!PyArg_ParseTuple(arguments, "OdOpO!", &start, &duration, &guess, &for_fuel, &PyTuple_Type,
                          &arrays)) {
        return NULL;
    }
    const double *state = BORROW(&held, start, READ, self->size.states);
    const double *warm = BORROW(&held, guess, READ_OR_NONE, self->size.conditions);
    lcvx_answer answer = borrow_answer(&self->size, &held, arrays);
    if (!begin(self, &held)) return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    const lcvx_status status = (for_fuel ? lcvx_least_fuel : lcvx_least_thrust)(
        self->core, state, duration, warm, &answer);
    PyEval_RestoreThread(thread);
    return conclude(self, &held, status, &answer);
}

static PyObject *fastest_near(PyObject *object, PyObject *arguments) {
    Core *self = (Core *)object;
    PyObject *start, *multiplier, *arrays;
    lcvx_answer last = {.steps = 0};
    double tolerance;
    loans held = {.count = 0};
    if (!PyArg_ParseTuple(arguments, "OdddOdO!", &start, &last.duration, &last.share, &last.slope,
                          &multiplier, &tolerance, &PyTuple_Type, &arrays)) {
        return NULL;
    }
    const double *state = BORROW(&held, start, READ, self->size.states);
    last.multiplier = BORROW(&held, multiplier, READ, self->size.conditions);
    lcvx_answer answer = borrow_answer(&self->size, &held, arrays);
    if (!begin(self, &held)) return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    const lcvx_status status = lcvx_fastest_near(self->core, state, &last, tolerance, &answer);
    PyEval_RestoreThread(thread);
    return conclude(self, &held, status, &answer);
}

static PyObject *prove(PyObject *object, PyObject *arguments) {
    Core *self = (Core *)object;
    PyObject *start, *multiplier;
    double duration, since, turning, decay;
    loans held = {.count = 0};
    if (!PyArg_ParseTuple(arguments, "OdOddd", &start, &duration, &multiplier, &since, &turning,
                          &decay)) {
        return NULL;
    }
    const double *state = BORROW(&held, start, READ, self->size.states);
    const double *dual = BORROW(&held, multiplier, READ, self->size.conditions);
    if (!begin(self, &held)) return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    const double proved = lcvx_prove(self->core, state, duration, dual, since, turning, decay);
    PyEval_RestoreThread(thread);
    if (isnan(proved)) return conclude(self, &held, LCVX_INVALID, NULL);
    self->is_busy = false;
    lcvx_give_back(&held);
    return PyFloat_FromDouble(proved);
}

static PyMethodDef methods[] = {
    {"set_dynamics", set_dynamics, METH_VARARGS, NULL},
    {"set_table", set_table, METH_VARARGS, NULL},
    {"set_target", set_target, METH_VARARGS, NULL},
    {"set_thrusters", set_thrusters, METH_VARARGS, NULL},
    {"solve", solve, METH_VARARGS, NULL},
    {"fastest_near", fastest_near, METH_VARARGS, NULL},
    {"prove", prove, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyTypeObject core_type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "lcvx_guidance.planning.solvers._core.Core",
    .tp_basicsize = sizeof(Core),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = create,
    .tp_dealloc = destroy,
    .tp_methods = methods,
};

static PyModuleDef definition = {.m_base = PyModuleDef_HEAD_INIT, .m_name = "_core", .m_size = -1};

PyMODINIT_FUNC PyInit__core(void);

PyMODINIT_FUNC PyInit__core(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddType(module, &core_type) < 0 ||
                   PyModule_AddIntMacro(module, LCVX_SOLVED) < 0 ||
                   PyModule_AddIntMacro(module, LCVX_UNDECIDED) < 0)) {
        Py_CLEAR(module);
    }
    return module;
}
