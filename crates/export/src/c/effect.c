$mark$
$first_comment$
#include "$name$.h"

#include <math.h>
#include <string.h>

#define PI 3.14159265358979323846
#define GLIDE_SECONDS $glide$

static const struct {
    double min, max, start;
} RANGES[] = {
$ranges$};
$tables$$helpers$$functions$
int $name$_init($name$_state *s, double rate) {
    if (!($test$)) return -1;
    memset(s, 0, sizeof *s);
    s->rate = rate;
    for (int param = 0; param < $NAME$_PARAMS; param++) s->params[param] = RANGES[param].start;
    prepare(s);
    $name$_reset(s);
    return 0;
}

int $name$_set_param($name$_state *s, int param, double value) {
    if (param < 0 || param >= $NAME$_PARAMS || !isfinite(value)) return -1;
    s->params[param] = fmin(fmax(value, RANGES[param].min), RANGES[param].max);
    s->changed = 1;
    return 0;
}

void $name$_process($name$_state *s, const float *in, float *out, size_t frames) {
    if (s->changed) {
        set_targets(s, GLIDE_SECONDS);
        s->changed = 0;
        s->gliding = s->latency + (long)(GLIDE_SECONDS * s->rate) + 4;
    }
    for (; frames > 0; frames--, in += $NAME$_INPUTS, out += $NAME$_OUTPUTS, s->clock++) {
        if (s->gliding > 0) {
            s->gliding--;
            update_controls(s);
        }
        if (s->muted == 0) {
            tick(s, s->clock, in, out);
            /* A patch that has run away starts afresh, after a moment's silence. */
            for (int channel = 0; channel < $NAME$_OUTPUTS; channel++) {
                if (!isfinite(out[channel])) s->muted = 128;
            }
            if (s->muted > 0) clear_memory(s);
        }
        if (s->muted > 0) {
            s->muted--;
            memset(out, 0, $NAME$_OUTPUTS * sizeof *out);
        }
    }
}

void $name$_reset($name$_state *s) {
    set_targets(s, 0);
    update_controls(s);
    clear_memory(s);
    s->clock = 0;
    s->gliding = s->changed = s->muted = 0;
}

long $name$_latency(const $name$_state *s) {
    return s->latency;
}
