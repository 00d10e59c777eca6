/* The checks of boundary.py, as a second module of the library. In Python they would cost a tenth of a step. */
#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

/* Each function's first argument is a tuple of these. WIDTH is that of a row, or 0 for a flat array. */
enum { FROM_BUFFER, CTYPE, DTYPE, WIDTH, IS_EXACT, IS_SHARED };
#define OF_TYPE(member) PyTuple_GET_ITEM(given[0], member)

static PyObject *pointer_to(PyObject *const *given, PyObject *array) {
    return PyObject_Vectorcall(OF_TYPE(FROM_BUFFER), (PyObject *[]){OF_TYPE(CTYPE), array}, 2, NULL);
}

/* Takes the type, an array, and perhaps its rows. Gives cffi's pointer. */
static PyObject *checked(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    if (count < 2 || count > 3 || !PyArray_Check(given[1]))
        return PyErr_Format(PyExc_TypeError, "C takes a NumPy array for %R", OF_TYPE(CTYPE));
    PyArrayObject *array = (PyArrayObject *)given[1];
    PyArray_Descr *dtype = PyArray_DESCR(array);
    if (!PyArray_EquivTypes(dtype, (PyArray_Descr *)OF_TYPE(DTYPE)))
        return PyErr_Format(PyExc_TypeError, "C takes %S for %R, not %S", OF_TYPE(DTYPE), OF_TYPE(CTYPE), dtype);

    const npy_intp width = PyLong_AsSsize_t(OF_TYPE(WIDTH)), *shape = PyArray_SHAPE(array);
    const npy_intp rows = count == 3 ? PyNumber_AsSsize_t(given[2], PyExc_OverflowError) : 0;
    if (PyErr_Occurred()) return NULL;
    if (width ? PyArray_NDIM(array) != 2 || shape[1] != width : PyArray_NDIM(array) != 1)
        return PyErr_Format(PyExc_ValueError, "C takes an array of %zd columns for %R", width, OF_TYPE(CTYPE));
    if (shape[0] < rows || (shape[0] > rows && count == 3 && OF_TYPE(IS_EXACT) == Py_True))
        return PyErr_Format(PyExc_ValueError, "C takes %zd rows for %R, not %zd", rows, OF_TYPE(CTYPE), shape[0]);

    if (OF_TYPE(IS_SHARED) == Py_True && !PyArray_ISCARRAY(array))
        return PyErr_Format(PyExc_ValueError, "C shares this %R, so it must be contiguous and writable", OF_TYPE(CTYPE));
    if (PyArray_ISCARRAY_RO(array)) return pointer_to(given, given[1]);
    PyObject *copy = PyArray_NewCopy(array, NPY_CORDER), *pointer = copy ? pointer_to(given, copy) : NULL;
    Py_XDECREF(copy);
    return pointer;
}

/* Takes the type and a number of rows. Gives a new array and its pointer. */
static PyObject *empty(PyObject *module, PyObject *const *given, Py_ssize_t count) {
    if (count != 2) return PyErr_Format(PyExc_TypeError, "empty takes a number of rows");
    const npy_intp shape[] = {PyNumber_AsSsize_t(given[1], PyExc_OverflowError), PyLong_AsSsize_t(OF_TYPE(WIDTH))};
    if (PyErr_Occurred()) return NULL;
    PyObject *array = PyArray_Empty(shape[1] ? 2 : 1, shape, (PyArray_Descr *)Py_NewRef(OF_TYPE(DTYPE)), 0);
    return array ? Py_BuildValue("NN", array, pointer_to(given, array)) : NULL;
}

/* Takes an array of indices. Gives the lowest or 0, and the highest or -1. */
static PyObject *index_range(PyObject *module, PyObject *given) {
    PyArrayObject *array = (PyArrayObject *)PyArray_FROM_OTF(given, NPY_INT64, NPY_ARRAY_IN_ARRAY);
    if (!array) return NULL;
    const int64_t *indices = PyArray_DATA(array), count = PyArray_SIZE(array);
    int64_t least = 0, most = -1;
    for (int64_t k = 0; k < count; k++) {
        least = indices[k] < least ? indices[k] : least;
        most = indices[k] > most ? indices[k] : most;
    }
    Py_DECREF(array);
    return Py_BuildValue("LL", (long long)least, (long long)most);
}

static PyMethodDef methods[] = {{"checked", (PyCFunction)(void (*)(void))checked, METH_FASTCALL},
                                {"empty", (PyCFunction)(void (*)(void))empty, METH_FASTCALL},
                                {"index_range", index_range, METH_O},
                                {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_boundary", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__boundary(void) {
    import_array();
    return PyModule_Create(&definition);
}
