/* Johansson's quadruple tank as an FMU of FMI 2.0, for co-simulation and model exchange.
 * The references 0 to 3 are the levels h1 to h4, 4 to 7 their derivatives, and 8 and 9 the pumps' voltages.
 * With -DMISHAP=statement, it runs that statement once 5 s have passed. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef MISHAP
#define MISHAP
#endif

enum { Ok = 0, Error = 3 };
typedef struct { void (*log)(void *, const char *, int, const char *, const char *, ...); } Callbacks;
typedef struct { double value[10]; const Callbacks *callbacks; } Tanks;

static double drain(double outlet, double level) { return outlet * sqrt(1962 * fmax(level, 0)); }

static void derive(const double *h, const double *v, double *rate) {
  rate[0] = (drain(0.071, h[2]) - drain(0.071, h[0]) + 0.7 * 3.33 * v[0]) / 28;
  rate[1] = (drain(0.057, h[3]) - drain(0.057, h[1]) + 0.6 * 3.35 * v[1]) / 32;
  rate[2] = (0.4 * 3.35 * v[1] - drain(0.071, h[2])) / 28;
  rate[3] = (0.3 * 3.33 * v[0] - drain(0.057, h[3])) / 32;
}

void *fmi2Instantiate(const char *name, int kind, const char *guid, const char *resources, const Callbacks *callbacks,
                      int visible, int logs) {
  static Tanks tanks = {{8, 10, 1, 1, 0, 0, 0, 0, 3, 3}};
  tanks.callbacks = callbacks;
  puts("An FMU may print.");
  return strcmp(guid, "{tanks}") == 0 && strncmp(resources, "file:///", 8) == 0 ? &tanks : NULL;
}

int fmi2SetupExperiment(Tanks *t, int hasTolerance, double tolerance, double start, int hasStop, double stop) { return Ok; }
int fmi2EnterInitializationMode(Tanks *t) { return Ok; }
int fmi2ExitInitializationMode(Tanks *t) { return Ok; }
int fmi2EnterEventMode(Tanks *t) { return Ok; }
int fmi2EnterContinuousTimeMode(Tanks *t) { return Ok; }
int fmi2Terminate(Tanks *t) { return Ok; }

int fmi2NewDiscreteStates(Tanks *t, int *needsMore) {
  *needsMore = 0;
  return Ok;
}

int fmi2GetReal(Tanks *t, const unsigned *references, size_t count, double *values) {
  for (size_t i = 0; i < count; i++) values[i] = t->value[references[i]];
  return Ok;
}

int fmi2SetReal(Tanks *t, const unsigned *references, size_t count, const double *values) {
  for (size_t i = 0; i < count; i++) t->value[references[i]] = values[i];
  return Ok;
}

int fmi2SetContinuousStates(Tanks *t, const double *levels, size_t count) {
  memcpy(t->value, levels, count * sizeof(double));
  return Ok;
}

int fmi2GetDerivatives(Tanks *t, double *rates, size_t count) {
  derive(t->value, t->value + 8, rates);
  return Ok;
}

/* One Euler step, as in OpenModelica's FMUs. */
int fmi2DoStep(Tanks *t, double now, double step, int neverBack) {
  if (now > 5) { MISHAP; }
  derive(t->value, t->value + 8, t->value + 4);
  for (int i = 0; i < 4; i++) t->value[i] += step * t->value[4 + i];
  return Ok;
}
