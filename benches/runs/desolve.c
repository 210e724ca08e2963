/* The three problems of workloads.rs as compiled models for deSolve. */

#include <R.h>
#include <R_ext/Rdynload.h>

/* Overwrites `values`, which hold the history, with these states at `time` if that is past 0. */
static void look_back(double time, int *states, int count, double *values) {
    static void (*lagvalue)(double, int *, int, double *);
    if (!lagvalue)
        lagvalue = (void (*)(double, int *, int, double *))R_GetCCallable("deSolve", "lagvalue");
    if (time > 0)
        lagvalue(time, states, count, values);
}

void mackey_glass(int *n, double *t, double *x, double *rate, double *out, int *counts) {
    double past = 1.2;
    look_back(*t - 17, (int[]){0}, 1, &past);
    double square = past * past, fourth = square * square;
    rate[0] = 0.2 * past / (1 + fourth * fourth * square) - 0.1 * x[0];
}

void lotka_volterra(int *n, double *t, double *x, double *rate, double *out, int *counts) {
    double recent[] = {0.2, 0.2}, old[] = {0.2, 0.2};
    look_back(*t - 0.8, (int[]){0, 1}, 2, recent);
    look_back(*t - 3, (int[]){0, 1}, 2, old);
    rate[0] = x[0] * (0.5 - 0.5 * recent[0] - old[1]);
    rate[1] = x[1] * (-0.5 + old[0] - recent[1]);
}

void disease(int *n, double *t, double *x, double *rate, double *out, int *counts) {
    double infectious = 10;
    look_back(*t - 8, (int[]){1}, 1, &infectious);
    double infection = 0.001 * x[0] * infectious;
    rate[0] = 0.1 * x[0] * (1 - x[0] / 500) - infection;
    rate[1] = infection - 8 * x[2] * x[1] / (150 * x[2] + x[1]) - 0.03 * x[1];
    rate[2] = 0.2 * x[2] * (1 - 0.5 * x[2] / x[1]);
}
