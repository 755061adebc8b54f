$mark$

$about$
#ifndef $NAME$_H_INCLUDED
#define $NAME$_H_INCLUDED

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The channels of a frame. */
#define $NAME$_INPUTS $inputs$
#define $NAME$_OUTPUTS $outputs$

/* The sample rates that it takes. */
#define $NAME$_RATES "$rates$"
#define $NAME$_MIN_RATE $low$
#define $NAME$_MAX_RATE $high$

$params$
/* A value that waits so many samples, and then has so many left to reach its target in a straight line. */
typedef struct {
    double now, target;
    long wait, left;
} $name$_glide;

/* One running effect. It can be too large for a stack, so make it static. Only the functions below touch it. */
typedef struct {
    double rate;
    double params[$NAME$_PARAMS > 0 ? $NAME$_PARAMS : 1];
    long latency;
    uint32_t clock; /* Frames so far. */
    int changed;    /* Whether a param has been set since the last frame. */
    long gliding;   /* Frames until every glide has ended. */
    int muted;      /* Frames of silence still to come after a fault. */
$members$} $name$_state;

/* Makes it ready for a sample rate in Hz. Returns 0, or -1 if it does not take that rate. */
int $name$_init($name$_state *s, double rate);

/* Moves a param, which is held in its range and glides there over 20 ms. Call it between calls of process.
 * Returns 0, or -1 if there is no such param or the value is not finite. */
int $name$_set_param($name$_state *s, int param, double value);

/* Turns interleaved frames of input into as many of output. With as many channels, the two may be one buffer. */
void $name$_process($name$_state *s, const float *in, float *out, size_t frames);

/* Forgets all that has been played, and puts every param at once where it was last set. */
void $name$_reset($name$_state *s);

/* How many frames late the output is. */
long $name$_latency(const $name$_state *s);

#ifdef __cplusplus
}
#endif

#endif
