/* The Python interpreter, with python's own command line. */
#include <Python.h>

int main(int argc, char **argv) { return Py_BytesMain(argc, argv); }
