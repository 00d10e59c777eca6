/* What the generated bindings of `binding.py` share. An argument that cannot be read sets Python's error. */
#include <Python.h>
#include <stdint.h>

/* A contiguous array, an address, or None for NULL. The caller's reference keeps an array's memory in place. */
static void *as_pointer(PyObject *argument) {
    if (argument == Py_None) return NULL;
    if (PyLong_Check(argument)) return PyLong_AsVoidPtr(argument);
    Py_buffer view;
    if (PyObject_GetBuffer(argument, &view, PyBUF_SIMPLE) < 0) return NULL;
    void *data = view.buf;
    PyBuffer_Release(&view);
    return data;
}

static PyObject *wrong_count(const char *function, int wanted) {
    return PyErr_Format(PyExc_TypeError, "%s takes %d arguments", function, wanted);
}
