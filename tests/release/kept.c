/* Uses every name in the header of `kept`, and prints the samples of two impulse responses that are not silent. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "kept.h"

static int (*const init)(kept_state *, double) = kept_init;
static int (*const set_param)(kept_state *, int, double) = kept_set_param;
static void (*const process)(kept_state *, const float *, float *, size_t) = kept_process;
static void (*const reset)(kept_state *) = kept_reset;
static long (*const latency)(const kept_state *) = kept_latency;

static kept_state state;

static void print_impulse_response(void) {
    float samples[1000] = {1};
    process(&state, samples, samples, 1000);
    for (int n = 0; n < 1000; n++)
        if (fabs(samples[n]) > 1e-6) printf("%d %.4f\n", n, samples[n]);
}

int main(void) {
    assert(KEPT_INPUTS == 1 && KEPT_OUTPUTS == 1 && sizeof KEPT_RATES > 1);
    assert(KEPT_MIN_RATE == 8000 && KEPT_MAX_RATE == 192000);
    assert(KEPT_PARAM_LEVEL == 0 && KEPT_PARAM_TIME == 1 && KEPT_PARAM_INVERT == 2 && KEPT_PARAM_PATH == 3);
    assert(KEPT_PARAMS == 4 && KEPT_PATH_IS_DRY == 0 && KEPT_PATH_IS_LATE == 1);
    assert(init(&state, 100) == -1 && init(&state, 48000) == 0 && latency(&state) == 0);
    print_impulse_response();

    assert(set_param(&state, KEPT_PARAMS, 1) == -1 && set_param(&state, KEPT_PARAM_LEVEL, NAN) == -1);
    assert(set_param(&state, KEPT_PARAM_LEVEL, 99) == 0 && set_param(&state, KEPT_PARAM_TIME, 5) == 0);
    assert(set_param(&state, KEPT_PARAM_INVERT, 1) == 0);
    assert(set_param(&state, KEPT_PARAM_PATH, KEPT_PATH_IS_LATE) == 0);
    reset(&state);
    print_impulse_response();
    return 0;
}
