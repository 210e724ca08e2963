/* The influenza model of examples/models as a compiled model for deSolve. */

#include <R.h>
#include <R_ext/Rdynload.h>

static double values[3];

void initialize(void (*copy)(int *, double *)) { copy((int[]){3}, values); }

void rates(int *n, double *t, double *x, double *rate, double *out, int *counts) {
    static void (*lagvalue)(double, int *, int, double *);
    double beta = values[0], gamma = values[1], tau = values[2], past[] = {762, 1};
    if (!lagvalue)
        lagvalue = (void (*)(double, int *, int, double *))R_GetCCallable("deSolve", "lagvalue");
    if (tau == 0)
        past[0] = x[0], past[1] = x[1];
    else if (*t > tau)
        lagvalue(*t - tau, (int[]){0, 1}, 2, past);
    rate[0] = -beta * x[0] * x[1] / 763;
    rate[1] = beta * past[0] * past[1] / 763 - gamma * x[1];
}
