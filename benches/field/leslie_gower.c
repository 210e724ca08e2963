/* The Leslie-Gower model on 256 cells of [0, pi] without flux, for deSolve.
   The states are interleaved, so the Jacobian has two bands on each side of its diagonal. */

#include <math.h>
#include <R.h>
#include <R_ext/Rdynload.h>

#define CELLS 256
#define LAG 3.5

typedef void Lagvalue(double time, int *indices, int count, double *values);

static Lagvalue *lagvalue;
static int prey[CELLS];
static double history[CELLS];

void prepare(void (*parameters)(int *, double *)) {
    lagvalue = (Lagvalue *)R_GetCCallable("deSolve", "lagvalue");
    for (int i = 0; i < CELLS; i++) {
        prey[i] = 2 * i;
        history[i] = 0.08 + 0.045 * cos(2 * M_PI * (i + 0.5) / CELLS);
    }
}

void rates(int *count, double *time, double *y, double *dy, double *out, int *flags) {
    const double scale = (CELLS / M_PI) * (CELLS / M_PI);
    double stored[CELLS];
    const double *delayed = history;
    if (*time > LAG) {
        lagvalue(*time - LAG, prey, CELLS, stored);
        delayed = stored;
    }
    for (int i = 0; i < CELLS; i++) {
        const double *here = y + 2 * i;
        const double *left = i > 0 ? here - 2 : here;
        const double *right = i < CELLS - 1 ? here + 2 : here;
        const double u = here[0], v = here[1];
        dy[2 * i] = 0.1 * scale * (left[0] - 2 * u + right[0]) + u * (2 - 10 * u - 15 * v);
        dy[2 * i + 1] = 0.2 * scale * (left[1] - 2 * v + right[1]) + v * (1 - v / delayed[i]);
    }
}
