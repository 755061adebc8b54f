/* An export gets only the helpers that it calls. Blank lines separate them, and each uses only those before it. */

static float minf(float a, float b) { return a < b ? a : b; }

static float maxf(float a, float b) { return a > b ? a : b; }

static float clampf(float x, float low, float high) { return minf(maxf(x, low), high); }

static double clamp(double x, double low, double high) { return fmin(fmax(x, low), high); }

static float finite_or_zero(float x) { return isfinite(x) ? x : 0; }

/* A product that is 0 when the weight is, whatever x may be. */
static float gatedf(float weight, float x) { return weight == 0 ? 0 : weight * x; }

static double gated(double weight, double x) { return weight == 0 ? 0 : weight * x; }

/* The square root, or 0 for a negative x. */
static float safe_sqrtf(float x) { return sqrtf(maxf(x, 0)); }

static double safe_sqrt(double x) { return sqrt(fmax(x, 0)); }

/* 2^x, kept from overflowing. */
static float safe_exp2f(float x) { return exp2f(minf(127, maxf(-127, x))); }

/* log2(x), and no lower than -126, so that silence has a level. */
static float safe_log2f(float x) { return log2f(clampf(x, 0x1p-126f, 1e38f)); }

static double safe_log2(double x) { return log2(fmax(x, 0x1p-126)); }

/* x^y. A negative x counts as its size, with the sign turned when y is odd. */
static float signed_powf(float x, float y) {
    const float size = minf(x == 0 ? INFINITY : 0x1p127f, powf(fabsf(x), y));
    return x < 0 && fabsf(fmodf(y, 2)) == 1 ? -size : size;
}

static double signed_pow(double x, double y) {
    return x < 0 && fabs(fmod(y, 2)) == 1 ? -pow(-x, y) : pow(fabs(x), y);
}

/* sin(2 pi x), folded into a quarter turn, where a polynomial is as close as a float can tell. */
static float sin_turnsf(float x) {
    const float turn = x - rintf(x), quarter = minf(fabsf(turn), 0.5f - fabsf(turn)), q2 = quarter * quarter;
    const float upper = fmaf(fmaf(39.71092f, q2, -76.57499f), q2, 81.602234f);
    return copysignf(quarter, turn) * fmaf(fmaf(upper, q2, -41.34168f), q2, 6.2831855f);
}

static double sin_turns(double x) { return sin(2 * PI * x); }

static float tan_half_turnsf(float x) { return tanf((float)PI * (x - rintf(x))); }

static double tan_half_turns(double x) { return tan(PI * x); }

static void fill(float *samples, size_t count, float value) {
    while (count > 0) samples[--count] = value;
}

/* Starts a linear ramp of `samples` after a wait of `wait`. With no samples it jumps to the target. */
static void glide_to($name$_glide *glide, double target, long wait, double samples) {
    if (samples == 0) {
        glide->now = glide->target = target;
        glide->wait = glide->left = 0;
    } else if (target != glide->target) {
        glide->target = target;
        glide->wait = wait;
        glide->left = (long)ceil(samples);
    }
}

static double glide_next($name$_glide *glide) {
    if (glide->wait > 0) {
        glide->wait--;
    } else if (glide->left > 0) {
        const double step = (glide->target - glide->now) / (double)glide->left;
        glide->now = --glide->left > 0 ? glide->now + step : glide->target;
    }
    return glide->now;
}

static int gate_is_open(const $name$_glide *weight) { return weight->left > 0 || weight->target != 0; }

/* A state-variable filter: two trapezoidal integrators in a loop, which stay stable however fast they are swept.
 * With g = tan(pi freq / rate) and a = 1 / (1 + g (g + 1 / q)): c1 = a - 1, c2 = g a and c3 = g g a.
 * Every second-order response is some mix of the input, the band-pass and the low-pass. */
static float svf(float state[2], float x, float c1, float c2, float c3, float dry, float band, float low) {
    const float drive = x - state[1];
    const float band_change = c2 * drive + c1 * state[0], low_change = c3 * drive + c2 * state[0];
    const float y = dry * x + band * (state[0] + band_change) + low * (state[1] + low_change);
    state[0] += 2 * band_change;
    state[1] += 2 * low_change;
    return y;
}

/* A state-variable filter in double precision, for a signal that moves a delay or an oscillator. */
static float svf_double(double state[2], float x, float c1, float c2, float c3, float dry, float band, float low) {
    const double drive = x - state[1];
    const double band_change = c2 * drive + c1 * state[0], low_change = c3 * drive + c2 * state[0];
    const double y = dry * x + band * (state[0] + band_change) + low * (state[1] + low_change);
    state[0] += 2 * band_change;
    state[1] += 2 * low_change;
    return (float)y;
}

/* The increment of a 64-bit phase, for a frequency in turns per sample. Whole numbers cannot drift. Erring outwards
 * by a rounding makes a period that is a whole number of samples wrap on time. */
static uint64_t phase_step(double turns) {
    const int64_t half = isnan(turns) ? 0 : (int64_t)(clamp(turns, -0.5, 0.5) * 0x1.0000000000004p63);
    return (uint64_t)(half + (half > 0) - (half < 0)) << 1;
}

/* Gives a phase as 0 to 1, and advances it. */
static float phasor(uint64_t *phase, uint64_t step) {
    const float turns = (float)(uint32_t)(*phase >> 40) * 0x1p-24f;
    *phase += step;
    return turns;
}

/* Gives the sine of a phase that is offset by some turns, and advances the phase. */
static float sine_wave(uint64_t *phase, uint64_t step, float offset) {
    const float part = isfinite(offset) ? offset - rintf(offset) : 0;
    const uint32_t angle = (uint32_t)(*phase >> 32) + 2 * (uint32_t)(int32_t)(part * 0x1p31f);
    *phase += step;
    return sin_turnsf((float)(int32_t)angle * 0x1p-32f);
}

/* The finaliser of MurmurHash3: each bit in flips each bit out about half the time. */
static uint32_t hash32(uint32_t bits) {
    bits = (bits ^ bits >> 16) * 0x85ebca6bu;
    bits = (bits ^ bits >> 13) * 0xc2b2ae35u;
    return bits ^ bits >> 16;
}

/* Uniform in -1 to 1. It depends only on the seed and the time. */
static float white_noise(uint32_t seed, uint32_t time) {
    const float x = (float)(hash32(hash32(time) ^ seed) >> 8) * 0x1p-23f;
    return x < 1 ? x : x - 2;
}

/* An FIR filter. Its history has the newest sample last. */
static float fir(const float *taps, size_t length, float *history, float x) {
    float sum = 0;
    memmove(history, history + 1, (length - 1) * sizeof *history);
    history[length - 1] = x;
    for (size_t k = 0; k < length; k++) sum += taps[k] * history[k];
    return sum;
}

/* Makes two samples of each. Every other tap of a half-band low-pass is 0 but the middle one, so one of the two is
 * filtered and the other only delayed. */
static void upsample_2x(const float *taps, size_t length, float *history, const float *in, size_t count, float *out) {
    for (size_t k = 0; k < count; k++) {
        out[2 * k] = fir(taps, length, history, in[k]);
        out[2 * k + 1] = history[length / 2];
    }
}

/* Makes one sample of each two, through a half-band low-pass: one of the two is only delayed, the other filtered. */
static void downsample_2x(const float *taps, size_t length, float *history, const float *in, size_t count, float *out) {
    float *const delayed = history + length;
    for (size_t k = 0; k < count / 2; k++) {
        memmove(delayed, delayed + 1, (length / 2 - 1) * sizeof *delayed);
        delayed[length / 2 - 1] = in[2 * k];
        out[k] = 0.5f * (delayed[0] + fir(taps, length, history, in[2 * k + 1]));
    }
}

/* Turns times into whole samples. */
static void seconds_to_samples(uint32_t *delays, const double *seconds, size_t count, double rate,
                               double (*whole)(double)) {
    for (size_t k = 0; k < count; k++) delays[k] = (uint32_t)whole(seconds[k] * rate);
}

/* A sparse FIR filter: writes sample n to a ring, and adds up delayed copies. */
static float sparse_fir(float *ring, uint32_t mask, uint32_t n, const uint32_t *delays, const float *gains,
                      size_t count, float x) {
    float sum = 0;
    ring[n & mask] = x;
    for (size_t k = 0; k < count; k++) sum += gains[k] * ring[(n - delays[k]) & mask];
    return sum;
}

/* Plays a recording by Catmull-Rom interpolation, from the start whenever the trigger rises above 0. */
static float play_recording(const float *samples, long length, int looped, int waits, double head[3],
                            float trigger, float speed) {
    enum { STAGE, PLACE, WAS_HIGH };
    enum { FRESH, PLAYING, FINISHED };
    float p[4];
    speed = isnan(speed) ? 0 : clampf(speed, -64, 64);
    if ((trigger > 0 && head[WAS_HIGH] == 0) || (head[STAGE] == FRESH && !waits)) {
        head[STAGE] = PLAYING;
        head[PLACE] = speed < 0 ? (double)length - 1 : 0;
    }
    head[WAS_HIGH] = trigger > 0;
    if (head[STAGE] != PLAYING) return 0;
    const long whole = (long)head[PLACE];
    const float t = (float)(head[PLACE] - (double)whole);
    for (long k = 0; k < 4; k++) {
        const long at = looped ? (whole + k - 1 + length) % length : whole + k - 1;
        p[k] = at >= 0 && at < length ? samples[at] : 0;
    }
    head[PLACE] += speed;
    if (head[PLACE] < 0 || head[PLACE] >= length) {
        head[PLACE] -= (double)length * floor(head[PLACE] / (double)length);
        if (!looped) head[STAGE] = FINISHED;
    }
    const float curve = 2 * p[0] - 5 * p[1] + 4 * p[2] - p[3] + t * (3 * (p[1] - p[2]) + p[3] - p[0]);
    return p[1] + 0.5f * t * (p[2] - p[0] + t * curve);
}
