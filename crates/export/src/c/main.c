$mark$

/*
 * Filters interleaved raw 32-bit floats from standard input to standard output. The latency is removed, so the
 * output lines up with the input, and is as long unless a tail is asked for.
 *
 *   cc -std=c99 -O2 $name$.c main.c -lm -o $name$
 *   ./$name$ RATE [TAIL_SECONDS] < in.f32 > out.f32
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "$name$.h"

#define BLOCK 256

static $name$_state effect;
static float in[BLOCK * $NAME$_INPUTS], out[BLOCK * $NAME$_OUTPUTS];
static size_t late; /* Frames of latency that are still to be dropped. */

static void pass_on(size_t frames) {
    const size_t dropped = late < frames ? late : frames;
    $name$_process(&effect, in, out, frames);
    late -= dropped;
    fwrite(out + dropped * $NAME$_OUTPUTS, sizeof out / BLOCK, frames - dropped, stdout);
}

/* The number that is all of the text, or -1. */
static double number(const char *text) {
    char *end;
    const double value = strtod(text, &end);
    return end != text && *end == 0 ? value : -1;
}

int main(int count, char **arguments) {
    const double rate = count > 1 ? number(arguments[1]) : -1, tail = count > 2 ? number(arguments[2]) : 0;
    if (count > 3 || !(rate > 0 && tail >= 0 && tail <= 86400)) {
        fprintf(stderr, "usage: $name$ RATE [TAIL_SECONDS] < in.f32 > out.f32\n");
        fprintf(stderr, "channels: %d in, %d out; it takes %s\n", $NAME$_INPUTS, $NAME$_OUTPUTS, $NAME$_RATES);
        return 2;
    }
    if ($name$_init(&effect, rate) != 0) {
        fprintf(stderr, "$name$ takes %s, not %s; export it again with --rate\n", $NAME$_RATES, arguments[1]);
        return 1;
    }
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif

    late = (size_t)$name$_latency(&effect);
    uint64_t silence = late + (uint64_t)(tail * rate + 0.5);
    size_t bytes;
    do {
        bytes = fread(in, 1, sizeof in, stdin);
        pass_on(bytes / (sizeof in / BLOCK));
    } while (bytes == sizeof in && !ferror(stdout));
    if (bytes % (sizeof in / BLOCK) != 0) fprintf(stderr, "warning: the input ends within a frame\n");

    memset(in, 0, sizeof in);
    while (silence > 0 && !ferror(stdout)) {
        const size_t frames = silence < BLOCK ? (size_t)silence : BLOCK;
        pass_on(frames);
        silence -= frames;
    }
    if (ferror(stdin) || fflush(stdout) != 0 || ferror(stdout)) {
        perror(ferror(stdin) ? "cannot read the input" : "cannot write the output");
        return 1;
    }
    return 0;
}
